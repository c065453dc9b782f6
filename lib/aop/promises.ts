import { isObject } from '../annotation/classes.js';

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof (value as { then?: unknown }).then === 'function';
}

/** For a promise whose failure is reported another way, so that it cannot end the process too. */
export function abandon(promise: PromiseLike<unknown>): void {
  if (promise instanceof Promise) promise.catch(() => {});
}
