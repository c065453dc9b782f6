import { createHash, randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { checkArgument, checkOptions, invalidArgument } from '../../errors/arguments.js';
import { LONGEST_TIMER, type Rule } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import { deserialize, serialize } from '../../serialization/index.js';
import { aCount } from '../stock-annotation.js';
import { isPrivateCache } from './cache-name.js';
import { warnOfStore } from './guarded-store.js';
import { isKeyv, KeyvClient, type Keyv } from './keyv-client.js';
import type { CacheEntry, CacheStore } from './store.js';

const FORMAT_VERSION = 1;
const DEFAULT_TIMEOUT = 1000;
const MOST_REMEMBERED_CACHES = 1000;

/** Stored data, described in docs/caching.md: later releases must read it. */
interface StoredEntry extends CacheEntry {
  readonly version: number;
  /** The cache's generation when this was written. It is `null` where the cache has none. */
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

function formatEntry({ promised, value }: CacheEntry, generation: unknown): string {
  const stored: StoredEntry = { version: FORMAT_VERSION, generation, promised, value };
  return serialize(stored, refuseValue);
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

/** A generation that this process has written, or is writing. */
interface NewGeneration {
  readonly written: Promise<string>;
  readonly isClearing: boolean;
}

/**
 * Keyv can clear only a whole namespace, and not every back end can list its keys. So clearing gives
 * a cache a new generation, and an entry of any other generation is a miss. A named cache gets its
 * first one with its first entry, so that a back end which drops a generation revives nothing.
 */
class KeyvStore implements CacheStore {
  readonly #latest = new LRUCache<string, NewGeneration>({ max: MOST_REMEMBERED_CACHES });

  constructor(private readonly client: KeyvClient) {}

  async get(cache: string, key: string): Promise<CacheEntry | undefined> {
    this.client.refuseIfStalled({ mayProbe: true });
    const [text, generation] = await Promise.all([
      this.client.get(keyvKey(cache, key)),
      this.client.get(keyvKey(cache)),
    ]);
    const stored = text === undefined ? undefined : parseEntry(cache, text);
    const isLost = generation === undefined && this.#latest.has(cache);
    if (stored === undefined || isLost || stored.generation !== (generation ?? null))
      return undefined;
    return { value: stored.value, promised: stored.promised };
  }

  async set(cache: string, key: string, entry: CacheEntry, ttl?: number): Promise<void> {
    this.client.refuseIfStalled({ mayProbe: false });
    const known = this.#latest.get(cache);
    let generation = await this.client.get(keyvKey(cache));
    // Private caches come and go with their objects, and must leave no key that never expires.
    if (generation === undefined && (this.#latest.has(cache) || !isPrivateCache(cache))) {
      // A value that is refused leaves nothing behind.
      formatEntry(entry, null);
      const latest = this.#latest.get(cache);
      const begunMeanwhile = latest === known ? undefined : latest;
      if (begunMeanwhile?.isClearing) return;
      generation = await (begunMeanwhile ?? this.#renew(cache, false)).written;
    }
    await this.client.set(keyvKey(cache, key), formatEntry(entry, generation ?? null), ttl);
  }

  delete(cache: string, key: string): Promise<void> {
    return this.client.delete(keyvKey(cache, key));
  }

  async clear(cache: string): Promise<void> {
    await this.#renew(cache, true).written;
  }

  #renew(cache: string, isClearing: boolean): NewGeneration {
    const generation = randomUUID();
    const write = (): Promise<string> =>
      this.client.set(keyvKey(cache), generation, 0).then(() => generation);
    // A first generation that is still on its way must not replace that of a clearing.
    const earlier = this.#latest.get(cache);
    const written = earlier?.isClearing === false ? earlier.written.then(write, write) : write();
    const latest = { written, isClearing };
    this.#latest.set(cache, latest);
    return latest;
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
