import { AsyncLocalStorage } from 'node:async_hooks';
import type { Transaction } from '../../transactions/index.js';
import type { Address } from './address.js';
import type { CacheEntry } from './store.js';

const running = new AsyncLocalStorage<Load>();

/** One miss, from its beginning until its result is in the store or given up. */
export class Load {
  /** Set when its result may be out of date, or was never committed. Nobody else then gets it. */
  isStale = false;
  /** What calls with the same key can wait for, while the method runs. */
  promise: PromiseLike<unknown> | undefined;
  /** The result, while it waits for its transaction to commit. */
  entry: CacheEntry | undefined;
  /** The store's write, if it is asynchronous. It never rejects. */
  write: PromiseLike<unknown> | undefined;
  /** The transaction that the method last ran in, which may be one that the call itself began. */
  ranIn: Transaction | undefined;
  /** The loads that it has begun or joined. Absent once the method has ended. */
  #awaited: Set<Load> | undefined = new Set();

  constructor(
    readonly address: Required<Address>,
    readonly ttl: number | undefined,
    /** The caller's. */
    readonly transaction: Transaction | undefined,
  ) {}

  run<T>(work: () => T): T {
    this.join();
    return running.run(this, work);
  }

  /** Makes the running code wait for this load. It refuses if this load waits for that code. */
  join(): boolean {
    const caller = running.getStore();
    if (caller === undefined) return true;
    const reached = new Set<Load>([this]);
    for (const load of reached) load.#awaited?.forEach((next) => reached.add(next));
    if (reached.has(caller)) return false;
    caller.#awaited?.add(this);
    return true;
  }

  /** A timer or socket that the method opened keeps this object alive, so it lets go of the rest. */
  settle(): void {
    this.promise = this.#awaited = undefined;
  }
}
