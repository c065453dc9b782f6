import { hasClassSyntax, isClass, isObject, type Class, type MemberKey } from './classes.js';

// A mixin copies functions from one prototype to another and leaves no other trace, so each method
// of a decorated class is indexed by its function.

/** Where a function was written. */
export interface Origin {
  /** The class, or its metadata object where standard decorators have not shown the class. */
  readonly holder: object;
  readonly key: MemberKey;
}

const origins = new WeakMap<object, Origin>();
/** Indexed on first need, when the decorators that wrap their methods have all run. */
const unindexed = new Set<Class>();

/** The function, getter or tag by which a prototype's member can be traced. */
function identityOf(holder: object, key: MemberKey): object | undefined {
  const member = Object.getOwnPropertyDescriptor(holder, key) as { value?: unknown; get?: object };
  const identity = member?.get ?? member?.value;
  return isObject(identity) ? identity : undefined;
}

export function sourceOf(code: object): string {
  return typeof code === 'function' ? Function.prototype.toString.call(code) : '';
}

/** A class's prototype also holds the functions that were copied to it. */
export function isWrittenThere({ holder, key }: Origin): boolean {
  if (!isClass(holder) || !hasClassSyntax(holder)) return true;
  if (typeof key === 'symbol' || key === 'constructor') return true;
  const name = key.replace(/\W/g, '\\$&');
  return new RegExp(`(?<![.\\w$]|[gs]et )${name}['"]?\\s*\\(`).test(sourceOf(holder));
}

export function noteOrigin(identity: object, origin: Origin): void {
  const known = origins.get(identity);
  if (known?.holder === origin.holder) return;
  const isBetter =
    known === undefined ||
    !isWrittenThere(known) ||
    (typeof identity === 'function' && sourceOf(origin.holder).includes(sourceOf(identity)));
  if (isBetter) origins.set(identity, origin);
}

export function noteOrigins(type: Class): void {
  unindexed.add(type);
}

/** Gives a class that has fields to inject, and no method to trace, a member that mixins will copy. */
export function tagIfEmpty(type: Class): void {
  const prototype = type.prototype as object;
  if (Reflect.ownKeys(prototype).length > 1) return;
  Reflect.defineProperty(prototype, Symbol('proxybeans.origin'), { value: {}, configurable: true });
}

function indexClasses(): void {
  for (const type of unindexed) {
    noteOrigin(type, { holder: type, key: 'constructor' });
    for (const key of Reflect.ownKeys(type.prototype as object)) {
      const identity =
        key === 'constructor' ? undefined : identityOf(type.prototype as object, key);
      if (identity !== undefined) noteOrigin(identity, { holder: type, key });
    }
  }
  unindexed.clear();
}

/** The members of an object that were written in a decorated class which is not its `own`. */
export function foreignMembers(
  object: object,
  isOwn: (holder: object) => boolean,
): [MemberKey, Origin][] {
  if (unindexed.size > 0) indexClasses();
  const found: [MemberKey, Origin][] = [];
  for (const key of Reflect.ownKeys(object)) {
    const identity = identityOf(object, key);
    const origin = identity && origins.get(identity);
    if (origin === undefined || isOwn(origin.holder) || !isWrittenThere(origin)) continue;
    // A class that is merely held, as in `prototype.Model = Model`, has not been mixed in.
    if ((origin.key === 'constructor') === (key === 'constructor')) found.push([key, origin]);
  }
  return found;
}
