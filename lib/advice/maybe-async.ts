import { toError } from '../errors/report.js';
import { ignore } from '../errors/unattended.js';
import { isThenable, type JoinPoint } from '../index.js';

export type MaybeAsync<T> = T | PromiseLike<T>;

/** Goes on at once from a plain value, and later from a promise. */
export function andThen<T, R>(
  value: MaybeAsync<T>,
  next: (value: T) => MaybeAsync<R>,
): R | PromiseLike<R> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

/** Calls `done` when `work` has returned or thrown, or when its promise has settled. */
export function finallyDo<T>(work: () => MaybeAsync<T>, done: () => void): MaybeAsync<T> {
  let result: MaybeAsync<T> | undefined;
  try {
    result = work();
  } finally {
    if (!isThenable(result)) done();
  }
  return isThenable(result) ? Promise.resolve(result).finally(done) : result;
}

/** For work that nobody can wait for: a lazy thenable starts, and no failure ends the process. */
export function leaveRunning(promise: PromiseLike<unknown>): void {
  Promise.resolve(promise).catch(ignore);
}

/** By prototype, the methods that are not declared `async` and have been seen to return a promise. */
const promising = new WeakMap<object, Set<string>>();

function methodHolderOf({ target }: JoinPoint): object {
  return (Object.getPrototypeOf(target) as object | null) ?? target;
}

/** Whether advice may answer with a promise before the method has run. */
export function givesPromise(call: JoinPoint): boolean {
  return call.isAsync || promising.get(methodHolderOf(call))?.has(call.methodName) === true;
}

export function notePromise(call: JoinPoint): void {
  if (call.isAsync) return;
  const prototype = methodHolderOf(call);
  promising.set(prototype, (promising.get(prototype) ?? new Set<string>()).add(call.methodName));
}

/** `what` gave a promise in the middle of a synchronous call. */
export function cannotWait(what: string, call: JoinPoint, options?: { cause: unknown }): Error {
  return toError(
    {
      code: 'ASYNC_ADVICE',
      fact: `${what} returned a promise, but ${call.signature} is synchronous.`,
      fix: 'Declare the method async.',
    },
    options,
  );
}
