import { isRootPrototype, prototypeOf, type MemberKey } from '../internal.js';

/** What `await`, `JSON.stringify` and assertion libraries look for on any object. */
const PROBES = new Set(['then', 'toJSON', 'asymmetricMatch', '$$typeof', 'nodeType']);

/** What an object holds or inherits, short of `constructor` and what every object has. */
export function membersOf(object: object | null): Map<MemberKey, PropertyDescriptor> {
  if (object === null || isRootPrototype(object)) return new Map();
  const members = membersOf(prototypeOf(object));
  for (const key of Reflect.ownKeys(object)) {
    if (key !== 'constructor') members.set(key, Object.getOwnPropertyDescriptor(object, key)!);
  }
  return members;
}

/**
 * Interfaces and abstract methods leave no trace at run time. This view of `object` has `add` supply
 * a missing member when it is first read.
 */
export function withMembersOnDemand<T extends object>(object: T, add: (key: string) => void): T {
  return new Proxy(object, {
    get(target, key): unknown {
      if (typeof key === 'string' && !(key in target) && !PROBES.has(key)) add(key);
      return Reflect.get(target, key);
    },
  });
}
