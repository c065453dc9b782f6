import { describeThrown } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import { Transaction, type TransactionManager } from '../../transactions/index.js';
import { finallyDo, isThenable, type MaybeAsync } from '../maybe-async.js';
import { AddressIndex, type Address } from './address.js';
import { Load } from './load.js';
import type { CacheEntry, CacheStore } from './store.js';

/** So that a long batch cannot hold every row that it has read until its commit. */
const MOST_LOADS_IN_TRANSACTION = 1000;

/** For a store's failure that must not take the place of the call's own outcome. */
export function warnOfStore(what: string, cause: unknown): void {
  const fact = `The cache store failed to ${what}: ${describeThrown(cause)}`;
  process.emitWarning(toError({ code: 'CACHE_STORE_FAILED', fact }, { cause }));
}

/** Such a transaction may read what was evicted before its miss began. */
function readsFromSnapshot({ isolation }: Transaction): boolean {
  return isolation === 'REPEATABLE READ' || isolation === 'SERIALIZABLE';
}

/**
 * It asks a moment later, because a synchronous method of a `@Transactional` class may not add
 * callbacks. That method's transaction has by then ended without having begun.
 */
function whenEnded(transaction: Transaction, callback: (hasCommitted: boolean) => unknown): void {
  Promise.resolve()
    .then(() => transaction.afterCompletion((outcome) => callback(outcome === 'committed')))
    .catch(() => callback(false))
    .catch((error: unknown) => warnOfStore('evict', error));
}

/** Keeps a store in step with the misses, evictions and transactions that are in progress. */
export class Caches {
  readonly #loads = new AddressIndex<Load>();
  /** Evictions that are due, and have not reached the store yet. */
  readonly #evictions = new AddressIndex<object>();
  readonly #loadsByTransaction = new WeakMap<Transaction, Set<Load>>();

  constructor(
    readonly store: CacheStore,
    private readonly ttl: number | undefined,
    private readonly managers: readonly TransactionManager[],
  ) {}

  /** Whether calls must go past the cache, because what it holds is about to be out of date. */
  isBeingEvicted(address: Address): boolean {
    return this.#evictions.overlapping(address).length > 0;
  }

  /**
   * The loads that the running code may share. Another transaction's may hold uncommitted data, and
   * one from outside may be waiting for a lock or a connection that this transaction has.
   */
  shareable(address: Address): Load[] {
    const transaction = Transaction.current();
    return this.#loads
      .overlapping(address)
      .filter((load) => !load.isStale && load.transaction === transaction);
  }

  /** Gives nothing if the result could not be kept. Whoever begins a load ends it. */
  begin(address: Required<Address>, ttl = this.ttl): Load | undefined {
    const [transaction, another] = this.#transactions();
    if (another !== undefined) return undefined;
    const load = new Load(address, ttl, transaction);
    if (transaction !== undefined) {
      const loads = this.#loadsOf(transaction);
      if (loads.size >= MOST_LOADS_IN_TRANSACTION) return undefined;
      loads.add(load);
    }
    this.#loads.add(address, load);
    return load;
  }

  /** Stores a load's result: now, or once the caller's transaction has committed. */
  keep(load: Load, entry: CacheEntry): MaybeAsync<unknown> {
    // A synchronous method's own transaction never begins, and only looks rolled back.
    if (load.isStale || (entry.promised && load.ranIn?.isRollbackOnly)) return undefined;
    if (load.transaction === undefined) return this.#write(load, entry);
    load.entry = entry;
    return undefined;
  }

  end(load: Load): void {
    load.settle();
    if (load.entry === undefined) this.#forget(load);
  }

  /** Evicts now, or when the transactions in progress end. Until then no call uses the entry. */
  evict(address: Address): MaybeAsync<unknown> {
    for (const load of this.#loads.overlapping(address)) load.isStale = true;
    const transactions = this.#transactions();
    if (transactions.length === 0) return this.#due(address)();
    // Also after a rollback, which does not undo what the method did outside the database.
    for (const transaction of transactions) whenEnded(transaction, this.#due(address));
    return undefined;
  }

  /** Marks an eviction as due, and gives the function that carries it out. */
  #due(address: Address): () => MaybeAsync<unknown> {
    const { cache, key } = address;
    const remove = (): unknown =>
      key === undefined ? this.store.clear(cache) : this.store.delete(cache, key);
    this.#evictions.add(address, remove);
    return () => {
      // A write that is on its way could otherwise land after the removal.
      const writes = this.#loads.overlapping(address).flatMap(({ write }) => write ?? []);
      return finallyDo(
        () => (writes.length === 0 ? remove() : Promise.all(writes).then(remove)),
        () => this.#evictions.delete(address, remove),
      );
    };
  }

  /** One for each manager that has a transaction in progress, the innermost first. */
  #transactions(): Transaction[] {
    const innermost = Transaction.current();
    if (innermost === undefined) return [];
    return [...new Set([innermost, ...this.managers.flatMap((each) => each.current() ?? [])])];
  }

  #loadsOf(transaction: Transaction): Set<Load> {
    const known = this.#loadsByTransaction.get(transaction);
    if (known !== undefined) return known;
    const loads = new Set<Load>();
    this.#loadsByTransaction.set(transaction, loads);
    whenEnded(transaction, (hasCommitted) => {
      const isGood = hasCommitted && !readsFromSnapshot(transaction);
      return Promise.all([...loads].map((load) => this.#complete(load, isGood)));
    });
    return loads;
  }

  async #complete(load: Load, isGood: boolean): Promise<void> {
    const { entry } = load;
    const write = isGood && entry && !load.isStale ? this.#write(load, entry) : undefined;
    // It may not have finished yet.
    load.isStale = true;
    load.entry = undefined;
    await write;
    this.#forget(load);
  }

  #write(load: Load, entry: CacheEntry): MaybeAsync<unknown> {
    const { cache, key } = load.address;
    const warn = (error: unknown): void => warnOfStore(`keep an entry of '${cache}'`, error);
    try {
      const pending = this.store.set(cache, key, entry, load.ttl);
      if (isThenable(pending)) load.write = Promise.resolve(pending).catch(warn);
    } catch (error) {
      warn(error);
    }
    return load.write;
  }

  #forget(load: Load): void {
    this.#loads.delete(load.address, load);
    if (load.transaction) this.#loadsByTransaction.get(load.transaction)!.delete(load);
  }
}
