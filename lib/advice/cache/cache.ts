import types from 'node:util/types';
import {
  aNumber,
  checkOptions,
  invalidArgument,
  oneOf,
  type Rule,
} from '../../errors/arguments.js';
import { all, type Provider } from '../../index.js';
import { TransactionManager } from '../../transactions/index.js';
import { aCount, hasMethods } from '../stock-annotation.js';
import { CACHE } from './annotations.js';
import { Caches } from './caches.js';
import { GuardedStore } from './guarded-store.js';
import { isKeyv } from './keyv-client.js';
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
  /** With `'miss'`, a call whose read of the store fails runs the method. Default: `'throw'`. */
  onReadError?: 'throw' | 'miss';
}

const DEFAULT_ORDER = 2000;
const DEFAULT_MAX = 10_000;

const aStore: Rule = {
  expected:
    'an object with get, set, delete and clear, each of which takes the name of a cache first. For a Keyv, pass keyvStore(keyv)',
  // A Map and a Keyv have all four, and would take each name for a key.
  accepts: (value) =>
    hasMethods(value, 'get', 'set', 'delete', 'clear') && !types.isMap(value) && !isKeyv(value),
};

/** The advice behind `@Cacheable`, `@CachePut` and `@CacheEvict`, for `container.register`. */
export function cache(options?: CacheOptions): Provider {
  checkOptions('cache()', options, {
    order: aNumber,
    ttl: aCount,
    max: aCount,
    store: aStore,
    onReadError: oneOf('throw', 'miss'),
  });
  const { order = DEFAULT_ORDER, ttl, max, store, onReadError } = options ?? {};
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
      useFactory: (managers: TransactionManager[]) => {
        const entries = store ?? new MemoryStore(max ?? DEFAULT_MAX);
        return new Caches(new GuardedStore(entries, onReadError === 'miss'), ttl, managers);
      },
      proxy: false,
    },
    { provide: CacheAdvice, useClass: CacheAdvice, order },
    CacheUpkeep,
  ];
}
