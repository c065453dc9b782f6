import { isProxy } from '../index.js';
import { copyMetadata, hasClassSyntax, prototypeOf } from '../internal.js';
import type { AnyFunction, MemberKey } from '../internal.js';
import { membersOf } from './members.js';

export type Around = (
  key: MemberKey,
  self: unknown,
  args: unknown[],
  run: () => unknown,
) => unknown;

/** Classes and injected beans are functions too, but not methods of the object that holds them. */
function isMethod(value: unknown): value is AnyFunction {
  return typeof value === 'function' && !hasClassSyntax(value) && !isProxy(value);
}

/**
 * Wraps the methods of one bare object, as far as it allows. Inherited ones are wrapped on a
 * prototype slipped in behind it: the class stays as it is, and the object gains no property that
 * would break its proxy if it were frozen later.
 */
export class MethodPatch {
  /** The methods that could not be wrapped. */
  readonly refused: MemberKey[] = [];
  readonly #originals = new Map<MemberKey, () => AnyFunction>();
  readonly #undo: (() => unknown)[] = [];

  constructor(target: object, around: Around) {
    const base = prototypeOf(target);
    const layer = Object.create(base) as object;
    for (const [key, member] of membersOf(target)) {
      const body: unknown = member.value;
      if (!isMethod(body)) continue;
      const isOwn = Object.hasOwn(target, key);
      const original = (): AnyFunction => (isOwn ? body : (Reflect.get(base!, key) as AnyFunction));
      const value = new Proxy(body, {
        apply: (_body, self: unknown, args: unknown[]) =>
          around(key, self, args, () => Reflect.apply(original(), self, args)),
      });
      copyMetadata(body, value);
      const isWrapped = isOwn
        ? Reflect.defineProperty(target, key, { value })
        : Reflect.defineProperty(layer, key, { ...member, value }) &&
          Reflect.setPrototypeOf(target, layer);
      if (isWrapped) this.#originals.set(key, original);
      else this.refused.push(key);
      if (isWrapped && isOwn) {
        this.#undo.push(
          () => Reflect.get(target, key) === value && Reflect.defineProperty(target, key, member),
        );
      }
    }
    this.#undo.push(() => prototypeOf(target) === layer && Reflect.setPrototypeOf(target, base));
  }

  /** Whether calling `body` as the method `key` goes past the wrapper. */
  misses(key: MemberKey, body: AnyFunction): boolean {
    const original = this.#originals.get(key);
    return original === undefined || original() === body;
  }

  /** A wrapper stays if the object has since been frozen, or something else has wrapped it. */
  undo(): void {
    for (const step of this.#undo) step();
  }
}
