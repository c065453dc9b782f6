import { isThenable } from '../index.js';

/** Starts a lazy thenable now, in the current async context. */
export function adopt(value: unknown): Promise<unknown> {
  if (!isThenable(value) || value.constructor === Promise) return Promise.resolve(value);
  return new Promise((resolve, reject) => void value.then(resolve, reject));
}

/** Like `adopt`, and what `work` throws becomes a rejection. */
export function attempt<Args extends unknown[]>(
  work: (...args: Args) => unknown,
  ...args: Args
): Promise<unknown> {
  try {
    return adopt(work(...args));
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Settles as `promise` does, or rejects with `late()` once `ms` have passed. */
export function within<T>(promise: Promise<T>, ms: number, late: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(late()), ms);
    void promise.then(resolve, reject).then(() => clearTimeout(timer));
  });
}
