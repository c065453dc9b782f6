export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

/** Starts a lazy thenable now, in the current async context. */
export function adopt(value: unknown): Promise<unknown> {
  if (value instanceof Promise || !isThenable(value)) return Promise.resolve(value);
  return new Promise((resolve, reject) => void value.then(resolve, reject));
}

/** Like `adopt`, and what `work` throws becomes a rejection. */
export function attempt(work: () => unknown): Promise<unknown> {
  try {
    return adopt(work());
  } catch (error) {
    return Promise.reject(error);
  }
}

export function ignore(): void {}

/** Settles as `promise` does, or rejects with `late()` once `ms` have passed. */
export function within<T>(promise: Promise<T>, ms: number, late: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(late()), ms);
    void promise.then(resolve, reject).then(() => clearTimeout(timer));
  });
}
