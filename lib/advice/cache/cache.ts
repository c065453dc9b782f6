import { aNumber, checkOptions, invalidArgument, type Rule } from '../../errors/arguments.js';
import { all, type Provider } from '../../index.js';
import { TransactionManager } from '../../transactions/index.js';
import { aCount, hasMethods } from '../stock-annotation.js';
import { CACHE } from './annotations.js';
import { Caches } from './caches.js';
import { CacheAdvice } from './read-through.js';
import { MemoryStore, type CacheStore } from './store.js';
import { CacheUpkeep } from './upkeep.js';

export interface CacheOptions {
  /** The place of `@Cacheable` in a chain. Default: 2000. */
  order?: number;
  /** Milliseconds for which a result is kept, where `@Cacheable` does not say. Default: no limit. */
  ttl?: number;
  /** The most entries in memory, in all caches together. Default: 10,000. */
  max?: number;
  /** Takes the place of the store in memory. */
  store?: CacheStore;
}

const DEFAULT_ORDER = 2000;
const DEFAULT_MAX = 10_000;

const aStore: Rule = {
  expected:
    'an object with get, set, delete and clear, each of which takes the name of a cache first',
  // A Map has all four, and would take each name for a key.
  accepts: (value) => !(value instanceof Map) && hasMethods(value, 'get', 'set', 'delete', 'clear'),
};

/** The advice behind `@Cacheable` and `@CacheEvict`, for `container.register`. */
export function cache(options?: CacheOptions): Provider {
  checkOptions('cache()', options, {
    order: aNumber,
    ttl: aCount,
    max: aCount,
    store: aStore,
  });
  const { order = DEFAULT_ORDER, ttl, max, store } = options ?? {};
  if (store && max) {
    throw invalidArgument(
      'cache() has both max and store, and max bounds only the store in memory.',
      'Remove max, and let the store bound itself.',
    );
  }
  return [
    {
      provide: CACHE,
      deps: [all(TransactionManager)],
      useFactory: (managers: TransactionManager[]) =>
        new Caches(store ?? new MemoryStore(max ?? DEFAULT_MAX), ttl, managers),
      proxy: false,
    },
    { provide: CacheAdvice, useClass: CacheAdvice, order },
    CacheUpkeep,
  ];
}
