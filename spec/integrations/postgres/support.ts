import { createRequire } from 'node:module';
import type { Readable } from 'node:stream';
import type pg from 'pg';
import { Postgres, transactionalPool } from 'proxybeans/postgres';
import type { TransactionManagerOptions } from 'proxybeans/transactions';
import QueryStream from 'pg-query-stream';
import type { Backend } from '../../transactions/backends.js';
import { harness } from '../../transactions/harness.js';

interface Cursor extends pg.Submittable {
  read(count: number): Promise<{ n: number }[]>;
  close(): Promise<void>;
}

/** pg-cursor has no types. */
const Cursor: new (sql: string) => Cursor = createRequire(import.meta.url)('pg-cursor');

const numbers = (count: number) => `SELECT generate_series(1, ${count}) AS n`;

export const cursorOf = (count: number): Cursor => new Cursor(numbers(count));

export const streamOf = (count: number): Readable & pg.Submittable =>
  new QueryStream(numbers(count), [], { batchSize: 2 });

export const insert = (name: string | number): string => `INSERT INTO entries VALUES ('${name}')`;

export function appOn(backend: Backend, options?: TransactionManagerOptions) {
  const app = harness(backend, options);
  return { ...app, db: app.container.get(Postgres), shared: transactionalPool(backend.pool) };
}
