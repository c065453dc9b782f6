import { LRUCache } from 'lru-cache';
import type { MaybeAsync } from '../maybe-async.js';

/** A result, wrapped so that `undefined` can be one. A store gives the whole entry back. */
export interface CacheEntry {
  readonly value: unknown;
  /** Whether the method gave the value in a promise. */
  readonly promised: boolean;
}

/** Where results are kept. Its methods may return promises, unless a synchronous method uses it. */
export interface CacheStore {
  get(cache: string, key: string): MaybeAsync<CacheEntry | undefined | null>;
  /** `ttl` is in milliseconds, and absent for an entry that does not expire. */
  set(cache: string, key: string, entry: CacheEntry, ttl: number | undefined): unknown;
  delete(cache: string, key: string): unknown;
  /** Deletes every entry of one cache. */
  clear(cache: string): unknown;
}

interface Kept {
  readonly cache: string;
  readonly entry: CacheEntry;
}

function idOf(cache: string, key: string): string {
  return `${cache.length}:${cache}${key}`;
}

/** One bound for all caches together, since each request or prototype bean has caches of its own. */
export class MemoryStore implements CacheStore {
  readonly #entries: LRUCache<string, Kept>;
  readonly #idsByCache = new Map<string, Set<string>>();

  constructor(max: number) {
    this.#entries = new LRUCache<string, Kept>({
      // Unlike `max`, `maxSize` allocates nothing up front.
      maxSize: max,
      sizeCalculation: () => 1,
      // Reads the clock at each use and sets no timer, so that fake timers can move it.
      perf: { now: () => performance.now() },
      ttlResolution: 0,
      dispose: ({ cache }, id) => {
        const ids = this.#idsByCache.get(cache)!;
        ids.delete(id);
        if (ids.size === 0) this.#idsByCache.delete(cache);
      },
    });
  }

  get(cache: string, key: string): CacheEntry | undefined {
    return this.#entries.get(idOf(cache, key))?.entry;
  }

  set(cache: string, key: string, entry: CacheEntry, ttl: number | undefined): void {
    const id = idOf(cache, key);
    this.#entries.set(id, { cache, entry }, { ttl });
    this.#idsByCache.set(cache, (this.#idsByCache.get(cache) ?? new Set<string>()).add(id));
  }

  delete(cache: string, key: string): void {
    this.#entries.delete(idOf(cache, key));
  }

  clear(cache: string): void {
    for (const id of this.#idsByCache.get(cache) ?? []) this.#entries.delete(id);
  }
}
