interface Waiter {
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
  readonly timer: NodeJS.Timeout | undefined;
}

/** Asked every `interval` ms on behalf of a waiter. An error ends the wait. */
export interface WaitLimit {
  readonly interval: number;
  readonly giveUp: () => Error | undefined;
}

/** A first-come, first-served lock. Whoever makes it holds it. */
export class Lock {
  #waiters: Set<Waiter> | undefined;
  #isHeld = true;

  get isHeld(): boolean {
    return this.#isHeld;
  }

  get hasWaiters(): boolean {
    return Boolean(this.#waiters?.size);
  }

  tryAcquire(): boolean {
    return !this.#isHeld && (this.#isHeld = true);
  }

  acquire(limit?: WaitLimit): Promise<void> {
    if (this.tryAcquire()) return Promise.resolve();
    return new Promise((resolve, reject) => {
      const timer =
        limit &&
        setInterval(() => {
          const error = limit.giveUp();
          if (error) this.#remove(waiter).reject(error);
        }, limit.interval);
      const waiter = { resolve, reject, timer };
      (this.#waiters ??= new Set()).add(waiter);
    });
  }

  release(): void {
    const next = this.#waiters?.values().next().value;
    if (next) this.#remove(next).resolve();
    else this.#isHeld = false;
  }

  rejectWaiters(error: () => unknown): void {
    this.#waiters?.forEach((waiter) => this.#remove(waiter).reject(error()));
  }

  #remove(waiter: Waiter): Waiter {
    this.#waiters!.delete(waiter);
    clearInterval(waiter.timer);
    return waiter;
  }
}
