import type { Holder } from './stand-ins.js';

/** One step of a bean's initialization or destruction. It may return a promise. */
export type Step = () => unknown;

/**
 * A bean that is built, or being built. Only slots pass through inversify and through promises,
 * since both would take a bean that has a `then` method for a promise, and start it.
 */
export class Slot {
  declare value: unknown;
  /** Present until the value is there. */
  declare ready: Promise<void> | undefined;
  declare teardown: readonly Step[] | undefined;

  constructor(value: unknown) {
    this.value = value;
    this.ready = undefined;
    this.teardown = undefined;
  }

  /** A slot that fills with the outcome of `next`, which runs once `after` has fulfilled. */
  static later<T>(after: PromiseLike<T>, next: (result: T) => Slot): Slot {
    const slot = new Slot(undefined);
    const fill = (inner: Slot): void => {
      slot.value = inner.value;
      slot.teardown = inner.teardown;
      slot.ready = undefined;
    };
    slot.ready = Promise.resolve(after).then((result) => {
      const inner = next(result);
      return inner.ready ? inner.ready.then(() => fill(inner)) : fill(inner);
    });
    return slot;
  }

  /** For a pending slot: one that fills alike, but fails with what `translate` makes of the error. */
  rethrowing(translate: (error: unknown) => unknown): Slot {
    const translated = this.ready!.catch((error: unknown) => {
      throw translate(error);
    });
    return Slot.later(translated, () => this);
  }
}

/**
 * One walk down the dependencies. inversify starts asynchronous siblings together; here, once
 * anything is pending, all that follows waits for it, so beans are built in the same order either way.
 */
export class Pass {
  declare pending: Promise<void> | undefined;
  /** Who holds what is built: beans of the outermost bean's own scope need no scoped proxy. */
  declare readonly holder: Holder;
  /** The bean that the walk is for, which alone gets the run-time arguments. */
  declare readonly root: object | undefined;
  declare readonly args: readonly unknown[] | undefined;

  constructor(holder: Holder, root?: object, args?: readonly unknown[]) {
    this.pending = undefined;
    this.holder = holder;
    this.root = root;
    this.args = args;
  }

  inTurn(step: () => Slot): Slot {
    return this.track(this.pending ? Slot.later(this.pending, step) : step());
  }

  track(slot: Slot): Slot {
    this.pending = slot.ready;
    return slot;
  }
}
