import types from 'node:util/types';
import { isObject, prototypeOf, type AnyFunction, type MemberKey } from '../annotation/classes.js';
import { ignore } from '../errors/unattended.js';

function hasMethod(holder: unknown, key: MemberKey): boolean {
  // A strict proxy, such as one of settings, may throw when an unknown key is read.
  return isObject(holder) && key in holder && typeof Reflect.get(holder, key) === 'function';
}

/** Whether `await` would wait for a value. That includes lazy thenables, which it would start. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof (value as { then?: unknown }).then === 'function';
}

/**
 * Whether a value is a promise, of any realm or library. A lazy thenable, such as a query builder,
 * is none, and neither is any other object that merely has a `then` method.
 */
export function isPromise(value: unknown): value is PromiseLike<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  if (value instanceof Promise) return true;
  if (!('then' in value)) return false;
  // A promise's class can make settled ones. Q keeps those functions elsewhere.
  const prototype = prototypeOf(value);
  const type = prototype?.constructor;
  const makesPromises = hasMethod(type, 'resolve') && hasMethod(type, 'reject');
  return (makesPromises || hasMethod(prototype, 'promiseDispatch')) && isThenable(value);
}

/** A kind of result that does its work as it is consumed, after the method has returned. */
export type DeferredKind = 'Observable' | 'generator' | 'async generator' | 'async iterable';

function isObservable(value: object): boolean {
  if (!hasMethod(value, 'subscribe')) return false;
  const { observable = '@@observable' } = Symbol as { observable?: symbol };
  return (
    hasMethod(value, observable) ||
    hasMethod(value, '@@observable') ||
    Object.prototype.toString.call(value) === '[object Observable]'
  );
}

/**
 * What a result is, if its work happens as it is consumed; streams are async iterables. Anything
 * else, and anything that can be awaited, gives `undefined`. Nothing is started.
 */
export function deferredKind(value: unknown): DeferredKind | undefined {
  if (typeof value !== 'object' || value === null || hasMethod(value, 'then')) return undefined;
  if (isObservable(value)) return 'Observable';
  // The iterators of collections have no `throw`.
  const isGenerator = hasMethod(value, 'next') && hasMethod(value, 'throw');
  if (hasMethod(value, Symbol.asyncIterator)) {
    return isGenerator ? 'async generator' : 'async iterable';
  }
  return isGenerator && hasMethod(value, Symbol.iterator) ? 'generator' : undefined;
}

/** For a promise whose failure is reported another way, so that it cannot end the process too. */
export function abandon(promise: PromiseLike<unknown>): void {
  if (isPromise(promise)) promise.then(undefined, ignore);
}

/**
 * Calls `listener` when a native promise is first awaited or chained. Each of those reads its
 * `constructor`, so until then it has a prototype that notices. An own getter would do as well, but
 * V8 would answer that by slowing every promise in the process.
 */
function onFirstUse(promise: object, listener: () => void): void {
  const prototype = prototypeOf(promise)!;
  function get(this: object): unknown {
    if (this === promise) {
      Reflect.setPrototypeOf(promise, prototype);
      listener();
    }
    return prototype.constructor;
  }
  const watching = Object.create(prototype, { constructor: { get } }) as object;
  const canNotice = types.isPromise(promise) && !Object.hasOwn(promise, 'constructor');
  if (!canNotice || !Reflect.setPrototypeOf(promise, watching)) listener();
}

/** Every use of a Bluebird promise calls this method of it, though many never call `then`. */
const BLUEBIRD_USE = '_target';

/**
 * Has Bluebird report a rejection in its own way, unless someone uses the promise from now on. A
 * derived promise takes the rejection, and is marked as handled at that use.
 */
function keepUnhandled(promise: PromiseLike<unknown>): void {
  if (!hasMethod(promise, BLUEBIRD_USE)) return;
  const derived = promise.then(ignore);
  const method = Reflect.get(promise, BLUEBIRD_USE) as AnyFunction;
  function value(this: unknown): unknown {
    Reflect.deleteProperty(promise, BLUEBIRD_USE);
    abandon(derived);
    return method.call(this);
  }
  const descriptor = { value, configurable: true, writable: true };
  if (!Reflect.defineProperty(promise, BLUEBIRD_USE, descriptor)) abandon(derived);
}

/**
 * Calls a listener when a promise settles, ahead of whoever gets it next, and returns that very
 * promise. A rejection that nobody else handles is still reported as unhandled, and so is whatever
 * a listener throws.
 */
export function watchPromise<P extends PromiseLike<unknown>>(
  promise: P,
  onValue: (value: Awaited<P>) => void,
  onError: (error: unknown) => void,
): P {
  let isHandled = false;
  let unhandled: Promise<never> | undefined;
  promise.then(
    (value) => void onValue(value as Awaited<P>),
    (error: unknown) => {
      if (!isHandled) unhandled = Promise.reject(error);
      onError(error);
    },
  );
  onFirstUse(promise, () => {
    isHandled = true;
    unhandled?.catch(ignore);
  });
  keepUnhandled(promise);
  return promise;
}

function lendMember(original: object, derived: object, key: MemberKey, enumerable: boolean): void {
  Reflect.defineProperty(derived, key, {
    configurable: true,
    enumerable,
    get(): unknown {
      const member: unknown = Reflect.get(original, key);
      return typeof member === 'function' ? (member as AnyFunction).bind(original) : member;
    },
    set(value: unknown): void {
      Object.defineProperty(derived, key, { value, writable: true });
    },
  });
}

/**
 * Gives the promise that advice made of a method's promise the members that it lacks, such as the
 * `child` of `execFile`. A library's own operators are not lent: they would skip the advice.
 */
export function lendMembers(original: object, derived: object): void {
  if (!types.isPromise(original) && prototypeOf(original) !== prototypeOf(derived)) return;
  let holder: object | null = original;
  while (holder !== null && !Object.prototype.isPrototypeOf.call(holder, derived)) {
    for (const key of Reflect.ownKeys(holder)) {
      if (key in derived) continue;
      lendMember(original, derived, key, Object.prototype.propertyIsEnumerable.call(holder, key));
    }
    holder = prototypeOf(holder);
  }
}
