import { Around, Aspect, pointcut, type Invocation } from '../../index.js';
import { Transaction } from '../../transactions/index.js';
import { abandon, andThen, cannotWait, isThenable, type MaybeAsync } from '../maybe-async.js';
import type { Address } from './address.js';
import { CACHE, Cacheable, CacheEvict, evicts, isCached } from './annotations.js';
import type { CacheEvictOptions } from './annotations.js';
import { cacheName } from './cache-name.js';
import { warnOfStore, type Caches } from './caches.js';
import { keyOf } from './key.js';
import { Load } from './load.js';

function addressOf(call: Invocation, { cache, method, key, all }: CacheEvictOptions): Address {
  return {
    cache: cache ?? cacheName(call.target, method, Cacheable.read(call.target, method)!),
    key: all ? undefined : keyOf(`@CacheEvict on ${call.signature}`, call.args, key),
  };
}

/** The part of the cache that runs inside the method's own transaction. So it has no order. */
@Aspect({ deps: [CACHE] })
export class CacheUpkeep {
  constructor(private readonly caches: Caches) {}

  // One pointcut for both jobs, so that a program with no @CacheEvict has none that matches nothing.
  @Around(pointcut.where(isCached).or(pointcut.where(evicts)))
  keepUp(call: Invocation): unknown {
    const load = call.attributes.get(Load) as Load | undefined;
    if (load !== undefined) load.ranIn = Transaction.current();
    return call.attributes.has(Load) ? call.proceed() : this.#evictAfter(call);
  }

  #evictAfter(call: Invocation): unknown {
    const evictions = call.annotations(CacheEvict);
    // Before the call, which may change its arguments. A key that is refused then changes nothing.
    const addresses = evictions.map((eviction) => addressOf(call, eviction));
    const afterError = (): MaybeAsync<unknown> => {
      const due = addresses.filter((_, index) => evictions[index]!.evenOnError);
      return this.#evict(due, (error) => warnOfStore(`evict for ${call.signature}`, error));
    };
    let result: unknown;
    try {
      result = call.proceed();
    } catch (error) {
      void afterError();
      throw error;
    }
    const failures: unknown[] = [];
    const afterReturn = (value: unknown): unknown =>
      andThen(
        this.#evict(addresses, (error) => failures.push(error)),
        () => {
          if (failures.length > 0) throw failures[0];
          return value;
        },
      );
    if (isThenable(result)) {
      return Promise.resolve(result).then(afterReturn, async (error: unknown) => {
        await afterError();
        throw error;
      });
    }
    const outcome = afterReturn(result);
    if (!isThenable(outcome)) return outcome;
    abandon(outcome);
    throw cannotWait('The cache store', call);
  }

  /** Tries every address, whichever of them fail. */
  #evict(addresses: readonly Address[], failed: (error: unknown) => void): MaybeAsync<unknown> {
    const pending: Promise<unknown>[] = [];
    for (const address of addresses) {
      try {
        const removal = this.caches.evict(address);
        if (isThenable(removal)) pending.push(Promise.resolve(removal).catch(failed));
      } catch (error) {
        failed(error);
      }
    }
    return pending.length === 0 ? undefined : Promise.all(pending);
  }
}
