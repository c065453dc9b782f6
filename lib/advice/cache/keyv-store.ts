import { createHash, randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { checkArgument, checkOptions, invalidArgument } from '../../errors/arguments.js';
import { LONGEST_TIMER, type Rule } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import { deserialize, serialize } from '../../serialization/index.js';
import { aCount } from '../stock-annotation.js';
import { warnOfStore } from './guarded-store.js';
import { isKeyv, KeyvClient, type Keyv } from './keyv-client.js';
import type { CacheEntry, CacheStore } from './store.js';

const FORMAT_VERSION = 1;
const DEFAULT_TIMEOUT = 1000;
const MOST_CLEARED_NAMES = 1000;

/** Stored data, described in docs/caching.md: later releases must read it. */
interface StoredEntry extends CacheEntry {
  readonly version: number;
  /** The cache's generation when this was written. It is `null` until the cache is first cleared. */
  readonly generation: unknown;
}

/**
 * Where an entry is kept, or without `key` its cache's generation. Back ends limit the length and
 * characters of a key, and MySQL ignores its case, so a digest tells keys apart.
 */
function keyvKey(cache: string, key?: string): string {
  const identity = JSON.stringify(key === undefined ? [cache] : [cache, key]);
  const label = cache.replace(/[^\w-]/g, '_').slice(0, 64);
  return `proxybeans:${label}:${createHash('sha256').update(identity).digest('hex')}`;
}

function refuseValue(found: string, path: string): never {
  throw toError({
    code: 'INVALID_CACHE_VALUE',
    fact: `keyvStore() found ${found} at ${path.replace('.value', 'result')}, which would not come back as it was.`,
    fix: 'Return plain data, or keep such results out of the cache with unless.',
  });
}

/** What cannot be read is a miss, so that the next result replaces it. */
function parseEntry(cache: string, text: unknown): StoredEntry | undefined {
  try {
    const stored = deserialize(text as string) as StoredEntry | null;
    if (stored?.version === FORMAT_VERSION && typeof stored.promised === 'boolean') return stored;
    throw new TypeError(`It is no entry of format version ${FORMAT_VERSION}.`);
  } catch (error) {
    warnOfStore(`read an entry of '${cache}', which counts as a miss`, error);
    return undefined;
  }
}

/**
 * Keyv can clear only a whole namespace, and not every back end can list its keys. So clearing gives
 * a cache a new generation, and an entry of any other generation is a miss.
 */
class KeyvStore implements CacheStore {
  /** The caches that are known to have a generation. */
  readonly #cleared = new LRUCache<string, true>({ max: MOST_CLEARED_NAMES });

  constructor(private readonly client: KeyvClient) {}

  async get(cache: string, key: string): Promise<CacheEntry | undefined> {
    this.client.refuseIfStalled({ mayProbe: true });
    const [text, generation] = await Promise.all([
      this.client.get(keyvKey(cache, key)),
      this.#generation(cache),
    ]);
    const stored = text === undefined ? undefined : parseEntry(cache, text);
    if (stored === undefined || stored.generation !== generation) return undefined;
    return { value: stored.value, promised: stored.promised };
  }

  async set(cache: string, key: string, entry: CacheEntry, ttl?: number): Promise<void> {
    this.client.refuseIfStalled({ mayProbe: false });
    const stored: StoredEntry = {
      version: FORMAT_VERSION,
      generation: await this.#generation(cache),
      promised: entry.promised,
      value: entry.value,
    };
    await this.client.set(keyvKey(cache, key), serialize(stored, refuseValue), ttl);
  }

  delete(cache: string, key: string): Promise<void> {
    return this.client.delete(keyvKey(cache, key));
  }

  async clear(cache: string): Promise<string> {
    const generation = randomUUID();
    await this.client.set(keyvKey(cache), generation, 0);
    this.#cleared.set(cache, true);
    return generation;
  }

  async #generation(cache: string): Promise<unknown> {
    const wasCleared = this.#cleared.has(cache);
    const generation = await this.client.get(keyvKey(cache));
    // A back end that is short of memory has dropped it, which would revive the oldest entries.
    if (generation === undefined) return wasCleared ? this.clear(cache) : null;
    this.#cleared.set(cache, true);
    return generation;
  }
}

const aKeyv: Rule = { expected: 'a Keyv, as in new Keyv({ store: adapter })', accepts: isKeyv };
const aWait: Rule = {
  expected: `a whole number of milliseconds from 1 to ${LONGEST_TIMER}`,
  accepts: (value) => aCount.accepts(value) && (value as number) <= LONGEST_TIMER,
};

/**
 * Keeps entries in Redis or another back end of Keyv, for `cache({ store })`. An operation fails if
 * it has no answer after `timeout` milliseconds, which is 1000 by default.
 *
 * @example
 * container.register(cache({ store: keyvStore(new Keyv(new KeyvRedis(url))) }));
 */
export function keyvStore(keyv: Keyv, options?: { timeout?: number }): CacheStore {
  checkArgument('The first argument of keyvStore()', keyv, aKeyv);
  checkOptions('keyvStore()', options, { timeout: aWait });
  if ((keyv as { opts?: { emitErrors?: boolean } }).opts?.emitErrors === false) {
    throw invalidArgument(
      'keyvStore() was given a Keyv with emitErrors: false, which would hide a failed eviction.',
      'Remove that option. keyvStore() handles the error events.',
    );
  }
  return new KeyvStore(new KeyvClient(keyv, options?.timeout ?? DEFAULT_TIMEOUT));
}
