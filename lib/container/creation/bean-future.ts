/** One step of a bean's initialization or destruction. It may return a promise. */
export type LifecycleCallback = () => unknown;

/**
 * A bean that is built, or being built. Only these pass through inversify and through promises,
 * since both would take a bean that has a `then` method for a promise, and start it.
 */
export class BeanFuture {
  declare value: unknown;
  /** Present until the value is there. */
  declare ready: Promise<void> | undefined;
  declare teardown: readonly LifecycleCallback[] | undefined;

  constructor(value: unknown) {
    this.value = value;
    this.ready = undefined;
    this.teardown = undefined;
  }

  /** A future that fills with the outcome of `next`, which runs once `after` has fulfilled. */
  static later<T>(after: PromiseLike<T>, next: (result: T) => BeanFuture): BeanFuture {
    const future = new BeanFuture(undefined);
    const fill = (inner: BeanFuture): void => {
      future.value = inner.value;
      future.teardown = inner.teardown;
      future.ready = undefined;
    };
    future.ready = Promise.resolve(after).then((result) => {
      const inner = next(result);
      return inner.ready ? inner.ready.then(() => fill(inner)) : fill(inner);
    });
    return future;
  }

  /** For a pending future: one that fills alike, but fails with what `translate` makes of the error. */
  rethrowing(translate: (error: unknown) => unknown): BeanFuture {
    const translated = this.ready!.catch((error: unknown) => {
      throw translate(error);
    });
    return BeanFuture.later(translated, () => this);
  }
}
