import type { Rule } from '../errors/arguments.js';

/** Any class, abstract ones too. */
export type Class<T = unknown> = abstract new (...args: never[]) => T;
export type MemberKey = string | symbol;
export type AnyFunction = (...args: unknown[]) => unknown;

/** The key of the method by which an object tells Node how to print it. */
export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

export function isClass(value: unknown): value is Class {
  return typeof value === 'function' && isObject(value.prototype);
}

export const aClass: Rule = { expected: 'a class', accepts: isClass };

/** Whether a function was written with the `class` keyword. */
export function hasClassSyntax(value: object): boolean {
  return /^class[\s{]/.test(Function.prototype.toString.call(value));
}

export function isAsyncFunction(value: unknown): boolean {
  return Object.prototype.toString.call(value) === '[object AsyncFunction]';
}

export function prototypeOf(value: object): object | null {
  return Object.getPrototypeOf(value) as object | null;
}

const classesByPrototype = new WeakMap<object, readonly Class[]>();

/** The classes seen to have a prototype. A decorator that replaces a class may share its prototype. */
export function classesWith(prototype: object): readonly Class[] {
  return classesByPrototype.get(prototype) ?? [];
}

/** Notes whose prototype it is, and says whether that is news. */
export function noteClass(type: Class): boolean {
  const known = classesWith(type.prototype as object);
  if (known.includes(type)) return false;
  classesByPrototype.set(type.prototype as object, known.concat(type));
  return true;
}

/** A mixin that copies every member copies `constructor` too, so that is not always the answer. */
function ownerOf(prototype: object, constructor: unknown): Class | undefined {
  const stated = isClass(constructor) ? constructor : undefined;
  return stated?.prototype === prototype ? stated : (classesWith(prototype)[0] ?? stated);
}

/** The class of an object or proxy; a class stands for itself. */
export function classOf(subject: object): Class {
  if (isClass(subject)) return subject;
  const prototype = prototypeOf(subject);
  return (prototype && ownerOf(prototype, prototype.constructor)) ?? Object;
}

/** Whether two classes make the same objects. */
export function isSameClass(a: Class, b: Class): boolean {
  return a.prototype === b.prototype;
}

/** Whether it is `Object.prototype` or `Function.prototype`, of this realm or another. */
export function isRootPrototype(prototype: object): boolean {
  if (prototype === Object.prototype || prototype === Function.prototype) return true;
  const key = typeof prototype === 'function' ? Symbol.hasInstance : '__lookupGetter__';
  return Object.hasOwn(prototype, key);
}

/** A class and its base classes, nearest first. `Object` and `Function` are left out. */
export function lineage(type: Class): Class[] {
  const prototype = type.prototype as object | null;
  if (prototype === null || isRootPrototype(prototype)) return [];
  const classes = [type];
  let level = prototypeOf(prototype);
  for (; level !== null && !isRootPrototype(level); level = prototypeOf(level)) {
    const owner = ownerOf(level, ownValue(level, 'constructor'));
    if (owner !== undefined) classes.push(owner);
  }
  return classes;
}

/** An own data property's value. No getter runs. */
export function ownValue(holder: object, key: MemberKey): unknown {
  return Object.getOwnPropertyDescriptor(holder, key)?.value;
}

export function nameOf(type: Class): string {
  return type.name || '(anonymous class)';
}

export function memberName(key: MemberKey): string {
  return typeof key === 'symbol' ? `[${key.description ?? ''}]` : key;
}
