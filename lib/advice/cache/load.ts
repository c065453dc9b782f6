import { ContextVariable } from '../../index.js';
import type { Transaction } from '../../transactions/index.js';
import { heldPermits } from '../concurrency/permits.js';
import type { Address } from './address.js';
import type { CacheEntry } from './store.js';

const running = new ContextVariable<Load>();

/** One miss or put, from its beginning until its result is in the store or given up. */
export class Load {
  /** Set when its result may be out of date, or was never committed. Nobody else then gets it. */
  isStale = false;
  /** What calls with the same key can wait for, while the method runs. */
  promise: PromiseLike<unknown> | undefined;
  /** The arguments that the method runs with, if the key may leave some of them out. */
  args: readonly unknown[] | undefined;
  /** Whether the caller's request ended under the method, which may be why the method failed. */
  hasLostRequest = false;
  /** The result, while it waits for its transaction to commit. */
  entry: CacheEntry | undefined;
  /** Whether the store's write succeeded, if it is asynchronous. It never rejects. */
  write: PromiseLike<boolean> | undefined;
  /** The transaction that the method last ran in, which may be one that the call itself began. */
  ranIn: Transaction | undefined;
  /** The loads that it has begun or joined. Absent once the method has ended. */
  #awaited: Set<Load> | undefined = new Set();
  readonly #permits = heldPermits();
  readonly #began = performance.now();
  readonly #libraryRollbacks: number | undefined;

  constructor(
    readonly address: Required<Address>,
    readonly ttl: number | undefined,
    /** The caller's. */
    readonly transaction: Transaction | undefined,
  ) {
    this.#libraryRollbacks = transaction?.libraryRollbacks;
  }

  /** Whether it may have read what a library's own transaction wrote, and has since rolled back. */
  get mayBeUndone(): boolean {
    return this.transaction?.libraryRollbacks !== this.#libraryRollbacks;
  }

  /** Whether the method has run for longer than its result would be kept. It may never end. */
  get isOverdue(): boolean {
    return this.promise !== undefined && performance.now() - this.#began >= (this.ttl ?? Infinity);
  }

  run<T>(work: () => T): T {
    this.join();
    return running.run(this, work);
  }

  /** Makes the running code wait for this load. It refuses if this load may wait for that code. */
  join(): boolean {
    // It may come to need a permit of @ConcurrencyLimit that the running code holds.
    if (heldPermits().some((permit) => !this.#permits.includes(permit))) return false;
    const caller = running.get();
    if (caller === undefined) return true;
    const reached = new Set<Load>([this]);
    for (const load of reached) load.#awaited?.forEach((next) => reached.add(next));
    if (reached.has(caller)) return false;
    caller.#awaited?.add(this);
    return true;
  }

  /** A timer or socket that the method opened keeps this object alive, so it lets go of the rest. */
  settle(): void {
    this.promise = this.args = this.#awaited = undefined;
  }
}
