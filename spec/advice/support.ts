import { expect } from 'chai';
import Keyv from 'keyv';
import pg from 'pg';
import { Container, Injectable, type Decorator, type Provider } from 'proxybeans';
import { cache, keyvStore, type CacheEntry, type CacheStore } from 'proxybeans/advice';
import { emptyDatabaseUrl } from '../support/postgres.js';

/** Gives each test of a suite a pool on tables of its own. */
export function useDatabase(schema: string) {
  const database = {
    url: '',
    pool: undefined as unknown as pg.Pool,
    /** The committed values of a table's first column, sorted. */
    async column(table: string): Promise<unknown[]> {
      const text = `SELECT * FROM ${table} ORDER BY 1`;
      return (await database.pool.query({ text, rowMode: 'array' })).rows.map(([value]) => value);
    },
  };
  before(async function () {
    this.timeout(120_000);
    database.url = await emptyDatabaseUrl();
    database.pool = new pg.Pool({ connectionString: database.url });
  });
  beforeEach(async () => {
    const [{ name }] = (await database.pool.query('SELECT current_schema() AS name')).rows;
    await database.pool.query(`DROP SCHEMA ${name} CASCADE; CREATE SCHEMA ${name}; ${schema}`);
  });
  afterEach(() => {
    const { totalCount, idleCount } = database.pool;
    expect(totalCount - idleCount, 'connections still checked out').to.equal(0);
  });
  after(() => database.pool.end());
  return database;
}

/** A promise that the test settles. */
export function gate<T = void>() {
  let open!: (value: T) => void;
  let fail!: (error: unknown) => void;
  const passed = new Promise<T>((resolve, reject) => ([open, fail] = [resolve, reject]));
  return { passed, open, fail };
}

/** A method's body that gives the number of its run. */
export function counting(): () => number {
  let runs = 0;
  return () => ++runs;
}

/** A store that answers by promise and by copy, as one on another machine would. */
export class RemoteStore implements CacheStore {
  readonly caches = new Map<string, Map<string, CacheEntry>>();

  async get(cache: string, key: string) {
    return structuredClone(this.caches.get(cache)?.get(key)) ?? null;
  }
  async set(cache: string, key: string, entry: CacheEntry, _ttl?: number) {
    this.caches.set(cache, (this.caches.get(cache) ?? new Map()).set(key, structuredClone(entry)));
  }
  async delete(cache: string, key: string) {
    this.caches.get(cache)?.delete(key);
  }
  async clear(cache: string) {
    this.caches.delete(cache);
  }
}

export const CACHES = [
  ['in memory', () => cache()],
  ['in an async store', () => cache({ store: new RemoteStore() })],
  ['in a Keyv', () => cache({ store: keyvStore(new Keyv()) })],
] as const;

/** A bean whose method `run` has `decorator` and does what `body` does. It is not declared async. */
export function plainBean(advice: Provider, decorator: Decorator, body: (...args: any[]) => any) {
  @Injectable()
  class Job {
    @decorator
    run(...args: unknown[]) {
      return body(...args);
    }
  }
  return new Container().register(advice).get(Job);
}

/** The same, with an `async` method. */
export function asyncBean(advice: Provider, decorator: Decorator, body: (...args: any[]) => any) {
  @Injectable()
  class Job {
    @decorator
    async run(...args: unknown[]) {
      return body(...args);
    }
  }
  return new Container().register(advice).get(Job);
}
