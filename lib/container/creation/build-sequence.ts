import type { BeanBuilder } from './bean-builder.js';
import { BeanFuture } from './bean-future.js';
import type { Recipient } from './proxies-and-providers.js';

/**
 * One walk down the dependencies. inversify starts asynchronous siblings together; here, once
 * anything is pending, all that follows waits for it, so beans are built in the same order either way.
 */
export class BuildSequence {
  declare pending: Promise<void> | undefined;
  /** Who holds what is built: beans of the outermost bean's own scope need no scoped proxy. */
  declare readonly recipient: Recipient;
  /** The bean that the walk is for, which alone gets the run-time arguments. */
  declare readonly root: BeanBuilder | undefined;
  declare readonly args: readonly unknown[] | undefined;

  constructor(recipient: Recipient, root?: BeanBuilder, args?: readonly unknown[]) {
    this.pending = undefined;
    this.recipient = recipient;
    this.root = root;
    this.args = args;
  }

  inTurn(step: () => BeanFuture): BeanFuture {
    return this.track(this.pending ? BeanFuture.later(this.pending, step) : step());
  }

  track(future: BeanFuture): BeanFuture {
    this.pending = future.ready;
    return future;
  }
}
