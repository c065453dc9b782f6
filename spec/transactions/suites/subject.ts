import { ProxybeansError } from 'proxybeans';
import type { TransactionManagerOptions } from 'proxybeans/transactions';
import { expectError } from '../../support/errors.js';
import type { Fixture } from '../backends.js';
import { harness } from '../harness.js';

// The suites in this folder hold for every client and database. `npm test` runs them on the two
// PostgreSQL drivers, and spec/databases on all the others.

export type App = ReturnType<typeof harness>;

/** What the suites must know of a database. */
export interface Dialect {
  readonly name: 'postgres' | 'mysql' | 'sqlite';
  /** Absent where there is only one connection. */
  readonly connections?: {
    /** Selects the `id` of the connection that runs it. */
    readonly own: string;
    kill(id: number): string;
    readonly sleep: string;
  };
}

export const POSTGRES: Dialect = {
  name: 'postgres',
  connections: {
    own: 'SELECT pg_backend_pid() AS id',
    kill: (id) => `SELECT pg_terminate_backend(${id})`,
    sleep: 'SELECT 1 AS slept FROM pg_sleep(600)',
  },
};

/** One client on one database, whose table `entries` is emptied for each test. */
export interface Subject {
  readonly dialect: Dialect;
  /** A new container on the usual pool. */
  app(options?: TransactionManagerOptions): App;
  /** A new container on a pool for this test alone. */
  appOnPoolOf(size: number): Promise<App>;
  /** Runs SQL apart from the client under test. */
  observe(sql: string): Promise<any[]>;
  /** The committed entries, sorted. */
  rows(): Promise<string[]>;
}

export function subjectOf(fixture: Fixture): Subject {
  return {
    dialect: POSTGRES,
    app: (options) => harness(fixture.backend, options),
    async appOnPoolOf(max) {
      const backend = await fixture.open({ max });
      // A kill may land after its transaction, on a client that is idle.
      backend.pool.on('error', () => {});
      return harness(backend);
    },
    observe: async (sql) => (await fixture.observer.query(sql)).rows,
    rows: () => fixture.rows(),
  };
}

/** A statement that fails on every database. */
export const BAD_SQL = 'SELECT * FROM no_such_table';

/** As `expectError`, for an error that Drizzle may have given as the `cause` of its own. */
export function expectRefusal(error: any, code: string, ...phrases: string[]): void {
  const isWrapped = !(error instanceof ProxybeansError) && error?.cause !== undefined;
  expectError(isWrapped ? error.cause : error, code, ...phrases);
}
