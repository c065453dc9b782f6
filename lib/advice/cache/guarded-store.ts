import { describeThrown } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import { isThenable } from '../../index.js';
import type { MaybeAsync } from '../maybe-async.js';
import type { Address } from './address.js';
import type { CacheEntry, CacheStore } from './store.js';

export type Found = CacheEntry | undefined | null;

/** For a store's failure that must not take the place of the call's own outcome. */
export function warnOfStore(what: string, cause: unknown): void {
  const fact = `The cache store failed to ${what}: ${describeThrown(cause)}`;
  process.emitWarning(toError({ code: 'CACHE_STORE_FAILED', fact }, { cause }));
}

function attempt<T, R>(
  work: () => MaybeAsync<T>,
  succeeded: (value: T) => R,
  failed: (error: unknown) => R,
): MaybeAsync<R> {
  let result: MaybeAsync<T>;
  try {
    result = work();
  } catch (error) {
    return failed(error);
  }
  return isThenable(result) ? Promise.resolve(result).then(succeeded, failed) : succeeded(result);
}

/** A store, with the rules for which of its failures reach the caller. */
export class GuardedStore {
  /** From a failed read until a good one. An outage is then one warning, not two for each call. */
  #isDown = false;

  constructor(
    private readonly store: CacheStore,
    private readonly missesOnError: boolean,
  ) {}

  read({ cache, key }: Required<Address>): MaybeAsync<Found> {
    if (!this.missesOnError) return this.store.get(cache, key);
    return attempt<Found, Found>(
      () => this.store.get(cache, key),
      (found) => {
        this.#isDown = false;
        return found;
      },
      (error) => {
        this.#warn(`read an entry of '${cache}', so calls run without it`, error);
        this.#isDown = true;
        return undefined;
      },
    );
  }

  /** Gives whether it succeeded, and never fails. */
  write(address: Required<Address>, entry: CacheEntry, ttl?: number): MaybeAsync<boolean> {
    const { cache, key } = address;
    return attempt(
      () => this.store.set(cache, key, entry, ttl),
      () => true,
      (error) => {
        this.#warn(`keep an entry of '${cache}'`, error);
        return false;
      },
    );
  }

  /** A failure is always the caller's to know of, since an outdated entry remains. */
  remove({ cache, key }: Address): MaybeAsync<unknown> {
    return key === undefined ? this.store.clear(cache) : this.store.delete(cache, key);
  }

  #warn(what: string, error: unknown): void {
    if (!this.#isDown) warnOfStore(what, error);
  }
}
