import mysql2 from 'mysql2';
import pg from 'pg';
import { mysql, transactionalPool as transactionalMysqlPool } from 'proxybeans/mysql';
import { postgres, transactionalPool } from 'proxybeans/postgres';
import { ignore } from '../../../transactions/harness.js';
import type { Database } from '../servers.js';
import type { Connected } from './client.js';

/** All of a client but its session, and the transactional pool to build that on. */
export type Pooled<P> = Omit<Connected, 'sessionIn'> & { readonly shared: P };

export const checkedOutOfPg = (pool: pg.Pool): number =>
  pool.totalCount - pool.idleCount + pool.waitingCount;

/** mysql2 has no public counts. */
export const checkedOutOfMysql = (pool: any): number =>
  pool._allConnections.length - pool._freeConnections.length + pool._connectionQueue.length;

export function pgPool({ url }: Database, max: number, Pool = pg.Pool): Pooled<pg.Pool> {
  // A kill may land on a connection that is idle by then.
  const pool = new Pool({ connectionString: url, max }).on('error', ignore);
  return {
    shared: transactionalPool(pool),
    providers: (options) => postgres(pool, options),
    checkedOut: () => checkedOutOfPg(pool),
    close: () => pool.end(),
  };
}

export function mysqlPool({ url }: Database, connectionLimit: number): Pooled<mysql2.Pool> {
  const pool = mysql2.createPool({ uri: url, connectionLimit });
  return {
    shared: transactionalMysqlPool(pool),
    providers: (options) => mysql(pool, options),
    checkedOut: () => checkedOutOfMysql(pool),
    close: () => pool.promise().end(),
  };
}
