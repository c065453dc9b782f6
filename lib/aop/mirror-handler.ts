import { INSPECT, prototypeOf, type AnyFunction, type MemberKey } from '../annotation/classes.js';
import { BeanHandler } from './bean-handler.js';
import type { MethodTable } from './method-table.js';
import { noteInspection } from './overlay.js';
import { createFront, kindOf } from './proxy-kind.js';

/**
 * A proxy must report a frozen property of its target unchanged, so it could never advise a frozen
 * method. This one stands on a mirror, and copies onto it whatever the engine is about to check.
 */
export class MirrorHandler extends BeanHandler {
  constructor(target: object, table: MethodTable) {
    super(
      target,
      table,
      createFront(kindOf(target), () => target),
    );
  }

  override getOwnPropertyDescriptor(
    mirror: object,
    key: MemberKey,
  ): PropertyDescriptor | undefined {
    noteInspection(key);
    return this.#copy(mirror, key);
  }

  override defineProperty(mirror: object, key: MemberKey, descriptor: PropertyDescriptor): boolean {
    const defined = super.defineProperty(mirror, key, descriptor);
    this.#copy(mirror, key);
    return defined;
  }

  override deleteProperty(mirror: object, key: MemberKey): boolean {
    const deleted = super.deleteProperty(mirror, key);
    this.#copy(mirror, key);
    return deleted;
  }

  has(mirror: object, key: MemberKey): boolean {
    this.#copy(mirror, key);
    return Reflect.has(this.target, key);
  }

  override ownKeys(mirror: object): MemberKey[] {
    if (!Object.isExtensible(mirror)) this.#copyAll(mirror);
    return super.ownKeys(mirror);
  }

  getPrototypeOf(): object | null {
    return prototypeOf(this.target);
  }

  setPrototypeOf(_mirror: object, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.target, prototype);
  }

  isExtensible(mirror: object): boolean {
    return Object.isExtensible(this.target) || !this.preventExtensions(mirror);
  }

  preventExtensions(mirror: object): boolean {
    Object.preventExtensions(this.target);
    Object.setPrototypeOf(mirror, prototypeOf(this.target));
    this.#copyAll(mirror);
    return Reflect.preventExtensions(mirror);
  }

  apply(_mirror: object, self: unknown, args: unknown[]): unknown {
    return Reflect.apply(this.target as AnyFunction, self, args);
  }

  construct(_mirror: object, args: unknown[], newTarget: object): object {
    const type = this.target as AnyFunction;
    return Reflect.construct(
      type,
      args,
      newTarget === this.proxy ? type : (newTarget as AnyFunction),
    ) as object;
  }

  protected override showsAdvice(key: MemberKey): boolean {
    return Object.hasOwn(this.target, key);
  }

  #copyAll(mirror: object): void {
    for (const key of [...Reflect.ownKeys(mirror), ...Reflect.ownKeys(this.target)]) {
      this.#copy(mirror, key);
    }
  }

  /** Brings one property of the mirror up to date, and returns its descriptor. */
  #copy(mirror: object, key: MemberKey): PropertyDescriptor | undefined {
    const descriptor = this.describe(key);
    if (descriptor === undefined) {
      Reflect.deleteProperty(mirror, key);
      return undefined;
    }
    const shown =
      'value' in descriptor ? { ...descriptor, value: this.get(mirror, key) } : descriptor;
    // V8 reports the elements of a sealed array as configurable once one is made read-only.
    if (Reflect.getOwnPropertyDescriptor(mirror, key)?.configurable === false)
      shown.configurable = false;
    // The mirror's own inspect hook has to stay in sight for as long as it can.
    if (key !== INSPECT || !shown.configurable || !Object.isExtensible(this.target)) {
      Reflect.defineProperty(mirror, key, shown);
    }
    return shown;
  }
}
