import { isThenable } from '../../index.js';
import { Transaction } from '../../transactions/index.js';
import type { TransactionManager, TransactionOutcome } from '../../transactions/index.js';
import { andThen, finallyDo, type MaybeAsync } from '../maybe-async.js';
import { AddressIndex, type Address } from './address.js';
import { warnOfStore, type GuardedStore } from './guarded-store.js';
import { Load } from './load.js';
import type { CacheEntry } from './store.js';

/** So that a long batch cannot hold every row that it has read, or written, until its commit. */
const MOST_LOADS_IN_TRANSACTION = 1000;

/** `isGood` says whether results may be stored. */
type Change = (isGood: boolean) => MaybeAsync<unknown>;

/** Such a transaction may read what was evicted before its miss began. */
function readsFromSnapshot({ isolation }: Transaction): boolean {
  return isolation === 'REPEATABLE READ' || isolation === 'SERIALIZABLE';
}

/**
 * Tells `callback` whether the transaction's results may be stored: not after a rollback, nor when
 * the outcome is unknown.
 *
 * It asks a moment later, because a synchronous method of a `@Transactional` class may not add
 * callbacks. That method's transaction has by then ended without having begun.
 */
function whenEnded(transaction: Transaction, callback: Change): void {
  const completed = (outcome: TransactionOutcome): unknown =>
    callback(outcome === 'committed' && !readsFromSnapshot(transaction));
  Promise.resolve()
    .then(() => transaction.afterCompletion(completed))
    .catch(() => callback(false))
    .catch((error: unknown) => warnOfStore('evict', error));
}

/** Keeps a store in step with the misses, puts, evictions and transactions that are in progress. */
export class Caches {
  readonly #loads = new AddressIndex<Load>();
  /** Evictions and puts that are due, and have not reached the store yet. */
  readonly #changes = new AddressIndex<object>();
  readonly #misses = new WeakMap<Transaction, { count: number; completions: Promise<void>[] }>();
  readonly #putCounts = new WeakMap<Transaction, number>();

  constructor(
    readonly store: GuardedStore,
    private readonly ttl: number | undefined,
    private readonly managers: readonly TransactionManager[],
  ) {}

  /** Whether calls must go past the cache, because what it holds is about to be out of date. */
  isChanging(address: Address): boolean {
    return this.#changes.overlapping(address).length > 0;
  }

  /**
   * The loads that the running code may share. Another transaction's may hold uncommitted data, and
   * one from outside may be waiting for a lock or a connection that this transaction has.
   */
  shareable(address: Address): Load[] {
    const transaction = Transaction.current();
    return this.#loads
      .overlapping(address)
      .filter(
        (load) =>
          load.transaction === transaction && !load.isStale && !load.isOverdue && !load.mayBeUndone,
      );
  }

  /** Gives nothing if the result could not be kept. Whoever begins a load ends it. */
  begin(address: Required<Address>, ttl = this.ttl): Load | undefined {
    const [transaction, another] = this.#transactions();
    if (another !== undefined) return undefined;
    const load = new Load(address, ttl, transaction);
    if (transaction !== undefined && !this.#completeAfter(transaction, load)) return undefined;
    this.#loads.add(address, load);
    return load;
  }

  /** Stores a load's result: now, or once the caller's transaction has committed. */
  keep(load: Load, entry: CacheEntry): MaybeAsync<unknown> {
    // A synchronous method's own transaction never begins, and only looks rolled back.
    if (load.isStale || (entry.promised && load.ranIn?.isRollbackOnly)) return undefined;
    this.#dropOverdue(load);
    if (load.transaction === undefined) return this.#write(load, entry);
    load.entry = entry;
    return undefined;
  }

  end(load: Load): void {
    load.settle();
    if (load.entry === undefined) this.#forget(load);
  }

  /**
   * Evicts now, or when the transactions in progress end. Until then no call uses the entry. The
   * `spared` loads are puts that the same call makes afterwards.
   */
  evict(address: Address, spared: readonly Load[] = []): MaybeAsync<unknown> {
    // Also after a rollback, which does not undo what the method did outside the database.
    return this.#change(address, spared, () => this.store.remove(address));
  }

  /** Called before the method, so that a change made meanwhile is noticed. `put` or `end` follows. */
  beginPut(address: Required<Address>, ttl = this.ttl): Load {
    const load = new Load(address, ttl, undefined);
    this.#loads.add(address, load);
    return load;
  }

  /** Replaces an entry when `evict` would remove it. Where the new one may be wrong, it evicts. */
  put(load: Load, entry: CacheEntry): MaybeAsync<unknown> {
    const { address } = load;
    if (!this.#hasRoomForPut()) {
      this.end(load);
      return this.evict(address);
    }
    return this.#change(address, [load], (isGood) =>
      finallyDo(
        () =>
          andThen(isGood && !load.isStale && this.#write(load, entry), (isWritten) =>
            isWritten ? undefined : this.store.remove(address),
          ),
        () => this.end(load),
      ),
    );
  }

  #hasRoomForPut(): boolean {
    const [transaction, another] = this.#transactions();
    if (transaction === undefined) return true;
    const count = (this.#putCounts.get(transaction) ?? 0) + 1;
    this.#putCounts.set(transaction, count);
    return another === undefined && count <= MOST_LOADS_IN_TRANSACTION;
  }

  #change(address: Address, spared: readonly Load[], apply: Change): MaybeAsync<unknown> {
    for (const load of this.#loads.overlapping(address)) load.isStale ||= !spared.includes(load);
    const transactions = this.#transactions();
    if (transactions.length === 0) return this.#due(address, apply)(true);
    for (const transaction of transactions) whenEnded(transaction, this.#due(address, apply));
    return undefined;
  }

  /** Marks a change as due, and gives the function that carries it out. */
  #due(address: Address, apply: Change): Change {
    const carryOut: Change = (isGood) => {
      // A write that is on its way could otherwise land after the change.
      const writes = this.#loads.overlapping(address).flatMap(({ write }) => write ?? []);
      return finallyDo(
        () => (writes.length === 0 ? apply(isGood) : Promise.all(writes).then(() => apply(isGood))),
        () => this.#changes.delete(address, carryOut),
      );
    };
    this.#changes.add(address, carryOut);
    return carryOut;
  }

  /** A run that a later one has overtaken must not store its older result, nor be held for good. */
  #dropOverdue(later: Load): void {
    for (const load of this.#loads.overlapping(later.address)) {
      if (load === later) return;
      if (!load.isOverdue || load.write !== undefined) continue;
      load.isStale = true;
      this.#forget(load);
    }
  }

  /** One for each manager that has a transaction in progress, the innermost first. */
  #transactions(): Transaction[] {
    const innermost = Transaction.current();
    if (innermost === undefined) return [];
    return [...new Set([innermost, ...this.managers.flatMap((each) => each.current() ?? [])])];
  }

  /**
   * Each load has a callback of its own, since a library's savepoint may undo what only some of them
   * read. The last waits for all the writes. It refuses a load past the limit.
   */
  #completeAfter(transaction: Transaction, load: Load): boolean {
    const misses = this.#misses.get(transaction) ?? { count: 0, completions: [] };
    this.#misses.set(transaction, misses);
    if (misses.count >= MOST_LOADS_IN_TRANSACTION) return false;
    misses.count++;
    whenEnded(transaction, (isGood) => {
      const isLast = misses.completions.push(this.#complete(load, isGood)) === misses.count;
      return isLast ? Promise.all(misses.completions) : undefined;
    });
    return true;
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

  #write(load: Load, entry: CacheEntry): MaybeAsync<boolean> {
    const write = this.store.write(load.address, entry, load.ttl);
    if (isThenable(write)) load.write = write;
    return write;
  }

  #forget(load: Load): void {
    this.#loads.delete(load.address, load);
  }
}
