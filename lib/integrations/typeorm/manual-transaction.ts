import type { Checkout } from './checkout.js';
import type { QueryArguments } from './dialect.js';
import { heldByRunner } from './errors.js';

const IDLE_LIMIT = 5000;

/** A transaction that a user's own query runner has started on a single connection. */
export class ManualTransaction {
  #statementCount = 0;
  #hasEnded = false;
  /** Only whoever has the manager's turn waits. */
  #onEnd: (() => void) | undefined;

  constructor(private readonly checkout: Checkout) {}

  send(args: QueryArguments): Promise<unknown> {
    this.#statementCount++;
    return this.checkout.send(...args);
  }

  /** Rolls back whatever is still open. */
  async end(): Promise<void> {
    try {
      await this.checkout.release(true);
    } finally {
      this.#hasEnded = true;
      this.#onEnd?.();
    }
  }

  /** Gives up once it is idle, since no async context tells whether it awaits the caller. */
  ended(): Promise<void> | undefined {
    if (this.#hasEnded) return undefined;
    return new Promise((resolve, reject) => {
      let seen = this.#statementCount;
      const timer = setInterval(() => {
        if (seen === this.#statementCount) {
          clearInterval(timer);
          reject(heldByRunner(IDLE_LIMIT));
        }
        seen = this.#statementCount;
      }, IDLE_LIMIT);
      this.#onEnd = () => resolve(clearInterval(timer));
    });
  }
}
