interface Waiter {
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
  readonly timer: NodeJS.Timeout | undefined;
}

/** Asked every `interval` ms on behalf of a waiter. An error ends the wait. */
export interface Patience {
  readonly interval: number;
  readonly giveUp: () => Error | undefined;
}

/** A first-come, first-served lock. Whoever makes it has the first turn. */
export class Turns {
  readonly #waiters = new Set<Waiter>();
  #isTaken = true;

  get hasWaiters(): boolean {
    return this.#waiters.size > 0;
  }

  take(patience?: Patience): Promise<void> {
    if (!this.#isTaken) {
      this.#isTaken = true;
      return Promise.resolve();
    }
    return new Promise((resolve, reject) => {
      const timer =
        patience &&
        setInterval(() => {
          const error = patience.giveUp();
          if (error) this.#remove(waiter).reject(error);
        }, patience.interval);
      const waiter = { resolve, reject, timer };
      this.#waiters.add(waiter);
    });
  }

  pass(): void {
    const [next] = this.#waiters;
    if (next) this.#remove(next).resolve();
    else this.#isTaken = false;
  }

  refuseWaiters(error: () => unknown): void {
    for (const waiter of this.#waiters) this.#remove(waiter).reject(error());
  }

  #remove(waiter: Waiter): Waiter {
    this.#waiters.delete(waiter);
    clearInterval(waiter.timer);
    return waiter;
  }
}
