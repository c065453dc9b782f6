import { expect } from 'chai';
import pg from 'pg';
import { named, type Container, type Provider } from 'proxybeans';
import { postgres, Postgres } from 'proxybeans/postgres';
import type { TransactionManagerOptions } from 'proxybeans/transactions';
import { typeorm } from 'proxybeans/typeorm';
import { DataSource, EntityManager } from 'typeorm';
import { emptyDatabaseUrl } from '../support/postgres.js';

export type Query = (sql: string, params?: unknown[]) => Promise<any[]>;

/** One driver on one pool. */
export interface Backend {
  readonly pool: pg.Pool;
  providers(options?: TransactionManagerOptions): Provider;
  queryIn(container: Container, name?: string): Query;
  close(): Promise<void>;
}

type Open = (url: string, config: pg.PoolConfig) => Promise<Backend>;

const DRIVERS: Record<string, Open> = {
  async pg(connectionString, config) {
    const pool = new pg.Pool({ connectionString, ...config });
    return {
      pool,
      providers: (options) => postgres(pool, options),
      queryIn: (container, name) => async (sql, params) =>
        (await container.get(name ? named(Postgres, name) : Postgres).query(sql, params)).rows,
      close: () => pool.end(),
    };
  },
  async typeorm(url, extra) {
    const dataSource = await new DataSource({ type: 'postgres', url, extra }).initialize();
    return {
      pool: (dataSource.driver as any).master,
      providers: (options) => typeorm(dataSource, options),
      queryIn: (container, name) => (sql, params) =>
        container.get(name ? named(EntityManager, name) : EntityManager).query(sql, params),
      close: () => dataSource.destroy(),
    };
  },
};

/** A schema with a table `entries`, emptied for each test. */
export class Fixture {
  url!: string;
  /** A connection apart from the pools under test. */
  observer!: pg.Client;
  backend!: Backend;
  readonly #extras: Backend[] = [];

  constructor(private readonly openBackend: Open) {
    before(async () => {
      this.url = await emptyDatabaseUrl();
      this.observer = new pg.Client(this.url);
      await this.observer.connect();
      await this.observer.query('CREATE TABLE entries (name text)');
      this.backend = await openBackend(this.url, { max: 10 });
    });
    afterEach(async () => {
      const extras = this.#extras.splice(0);
      const checkedOut = [this.backend, ...extras].map(
        ({ pool }) => pool.totalCount - pool.idleCount + pool.waitingCount,
      );
      expect(Math.max(...checkedOut), 'connections still checked out').to.equal(0);
      await Promise.all(extras.map((backend) => backend.close()));
      await this.observer.query('DELETE FROM entries');
    });
    after(() => Promise.all([this.observer.end(), this.backend.close()]));
  }

  /** Another pool, for this test alone. */
  async open(config: pg.PoolConfig = {}): Promise<Backend> {
    this.#extras.push(await this.openBackend(this.url, config));
    return this.#extras.at(-1)!;
  }

  /** The committed entries, sorted. */
  async rows(): Promise<string[]> {
    const { rows } = await this.observer.query('SELECT name FROM entries');
    return rows.map(({ name }) => name).sort();
  }
}

export function fixtureOn(driver: string): Fixture {
  return new Fixture(DRIVERS[driver]!);
}

export function describeOnEachDriver(title: string, define: (fixture: Fixture) => void): void {
  for (const driver of Object.keys(DRIVERS)) {
    describe(`${title}, on ${driver}`, () => define(fixtureOn(driver)));
  }
}
