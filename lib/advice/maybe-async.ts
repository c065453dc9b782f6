import { toError } from '../errors/report.js';
import type { JoinPoint } from '../index.js';

export type MaybeAsync<T> = T | PromiseLike<T>;

export function isThenable<T>(value: MaybeAsync<T>): value is PromiseLike<T> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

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

/** For a promise that nobody can wait for, so that its failure cannot end the process. */
export function abandon(promise: PromiseLike<unknown>): void {
  Promise.resolve(promise).catch(() => {});
}

/** `what` gave a promise in the middle of a synchronous call. */
export function cannotWait(what: string, call: JoinPoint, options?: { cause: unknown }): Error {
  return toError(
    {
      code: 'ASYNC_ADVICE',
      fact: `${what} returned a promise, but ${call.signature} is synchronous.`,
      cure: 'Declare the method async.',
    },
    options,
  );
}
