import { isThenable, type Invocation } from '../../index.js';
import { refuseDeferred, refuseUnstarted } from '../deferred.js';
import { follow } from '../follow.js';
import { andThen, cannotWait, leaveRunning, type MaybeAsync } from '../maybe-async.js';
import type { Address } from './address.js';
import { Cacheable, CacheEvict, CachePut } from './annotations.js';
import type { CachePutOptions, CacheReference } from './annotations.js';
import { cacheName } from './cache-name.js';
import type { Caches } from './caches.js';
import { isVetoed, meetsCondition } from './conditions.js';
import { warnOfStore } from './guarded-store.js';
import { keyOf } from './key.js';
import type { Load } from './load.js';

interface Eviction {
  readonly address: Address;
  readonly evenOnError: boolean | undefined;
}

interface Put {
  readonly options: CachePutOptions;
  readonly load: Load;
}

function nameOf({ cache, method }: CacheReference, target: object): string {
  return cache ?? cacheName(target, method, Cacheable.read(target, method)!);
}

/** A put that says nothing must not make an entry outlast the ttl of the method that reads it. */
function ttlOf({ ttl, cache, method }: CachePutOptions, target: object): number | undefined {
  if (ttl !== undefined) return ttl;
  if (method !== undefined) return Cacheable.read(target, method)!.ttl;
  const onMethods = Cacheable.readMembers(target).map(({ value }) => value);
  return [...onMethods, Cacheable.read(target)].find((reader) => reader?.cache === cache)?.ttl;
}

/** Tries every item, whichever of them fail. */
function tryEach<T>(
  items: readonly T[],
  work: (item: T) => unknown,
  failed: (error: unknown) => void,
): MaybeAsync<unknown> {
  const pending: Promise<unknown>[] = [];
  for (const item of items) {
    try {
      const result = work(item);
      if (isThenable(result)) pending.push(Promise.resolve(result).catch(failed));
    } catch (error) {
      failed(error);
    }
  }
  return pending.length === 0 ? undefined : Promise.all(pending);
}

/** One call of a method that has `@CacheEvict` or `@CachePut`. */
export class Update {
  readonly #evictions: readonly Eviction[];
  readonly #puts: readonly Put[];

  /** Makes the keys before the call, which may change its arguments. A refused one changes nothing. */
  constructor(
    private readonly caches: Caches,
    private readonly call: Invocation,
  ) {
    const { target, signature, args } = call;
    this.#evictions = call.annotations(CacheEvict).map((options) => ({
      address: {
        cache: nameOf(options, target),
        key: options.all ? undefined : keyOf(`@CacheEvict on ${signature}`, args, options.key),
      },
      evenOnError: options.evenOnError,
    }));
    this.#puts = call
      .annotations(CachePut)
      .filter((options) => meetsCondition(options, call))
      .map((options) => ({ options, key: keyOf(`@CachePut on ${signature}`, args, options.key) }))
      .map(({ options, key }) => ({
        options,
        load: caches.beginPut({ cache: nameOf(options, target), key }, ttlOf(options, target)),
      }));
  }

  run(): unknown {
    let result: unknown;
    try {
      result = this.call.proceed();
    } catch (error) {
      void this.#afterError();
      throw error;
    }
    if (isThenable(result)) {
      return Promise.resolve(result).then(
        (value) => this.#afterReturn(value, true),
        async (error: unknown) => {
          await this.#afterError();
          throw error;
        },
      );
    }
    const outcome = this.#afterReturn(result, false);
    if (!isThenable(outcome)) return outcome;
    leaveRunning(outcome);
    throw cannotWait('The cache store', this.call);
  }

  #afterError(): MaybeAsync<unknown> {
    for (const { load } of this.#puts) this.caches.end(load);
    return this.#evictOrWarn(this.#evictions.filter(({ evenOnError }) => evenOnError));
  }

  /** Puts follow evictions, so that a method can clear a cache and put its own result in it. */
  #afterReturn(value: unknown, promised: boolean): unknown {
    const failures: unknown[] = [];
    const failed = (error: unknown): unknown => failures.push(error);
    const spared = this.#puts.map(({ load }) => load);
    const evict = ({ address }: Eviction): unknown => this.caches.evict(address, spared);
    const done = andThen(tryEach(this.#evictions, evict, failed), () =>
      tryEach(this.#puts, (put) => this.#put(put, value, promised), failed),
    );
    return andThen(done, () => {
      if (failures.length > 0) throw failures[0];
      return this.#evictions.length === 0 ? value : this.#evictAgainAfter(value, promised);
    });
  }

  #put({ options, load }: Put, value: unknown, promised: boolean): unknown {
    try {
      refuseDeferred('@CachePut', this.call, value);
      if (isVetoed(options, this.call, value)) return this.caches.end(load);
    } catch (error) {
      // The method has made its change, so the old entry must go.
      this.caches.end(load);
      return andThen(this.caches.evict(load.address), () => {
        throw error;
      });
    }
    return this.caches.put(load, { value, promised });
  }

  /** An Observable, generator or stream makes its change later, and a miss may come before that. */
  #evictAgainAfter(value: unknown, promised: boolean): unknown {
    const followed = follow(value, { end: () => void this.#evictOrWarn(this.#evictions) });
    return followed ?? refuseUnstarted('@CacheEvict', this.call, value, promised);
  }

  #evictOrWarn(evictions: readonly Eviction[]): MaybeAsync<unknown> {
    return tryEach(
      evictions,
      ({ address }) => this.caches.evict(address),
      (error) => warnOfStore(`evict for ${this.call.signature}`, error),
    );
  }
}
