import { ignore } from '../errors/unattended.js';
import { attempt } from './promises.js';

/** One `use` of a connection. A `use` from inside it shares the connection, and prolongs the turn. */
export class Turn {
  isHeld = true;
  #inner: Set<Promise<unknown>> | undefined;

  constructor(readonly connection: unknown) {}

  share(work: (connection: unknown) => unknown): Promise<unknown> {
    const inner = (this.#inner ??= new Set());
    const result = attempt(work, this.connection);
    const end: Promise<unknown> = result.then(ignore, ignore).then(() => inner.delete(end));
    inner.add(end);
    // A promise of its own, so that a failure which the caller does not handle is still reported.
    return result.then();
  }

  /** Ends the turn and calls `next`, as soon as nothing shares it. */
  end<T>(next: () => T): T | Promise<T> {
    if (this.#inner?.size) return Promise.all(this.#inner).then(() => this.end(next));
    this.isHeld = false;
    return next();
  }
}
