import type { Pool as CallbackPool } from 'mysql2';
import type { Pool as PromisePool } from 'mysql2/promise';
import { checkArgument, type Rule } from '../../errors/arguments.js';
import type { TransactionDriver } from '../../transactions/index.js';
import { DEFAULT_ISOLATION, MysqlSession, savepointsBy } from './session.js';

export type Pool = CallbackPool | PromisePool;

const drivers = new WeakMap<CallbackPool, TransactionDriver<MysqlSession>>();
/** The pool behind each that `transactionalPool` has made. */
export const plainPools = new WeakMap<CallbackPool, CallbackPool>();

function withCallbacks(pool: Pool): CallbackPool {
  return (pool as Partial<PromisePool> | undefined)?.pool ?? (pool as CallbackPool);
}

const aPool: Rule = {
  expected: 'a pool from createPool() of mysql2 or mysql2/promise (not a connection or a cluster)',
  accepts(value) {
    const pool = withCallbacks(value as Pool) as Partial<CallbackPool> | undefined;
    return typeof pool?.releaseConnection === 'function' && typeof pool.promise === 'function';
  },
};

/** The plain pool with callbacks that is behind any kind of pool given to `caller`. */
export function plainPoolOf(pool: Pool, caller: string): CallbackPool {
  checkArgument(`The first argument of ${caller}`, pool, aPool);
  const callbackPool = withCallbacks(pool);
  return plainPools.get(callbackPool) ?? callbackPool;
}

function createDriver(pool: CallbackPool): TransactionDriver<MysqlSession> {
  return {
    defaultIsolation: DEFAULT_ISOLATION,
    connect: () =>
      new Promise((resolve, reject) => {
        pool.getConnection((error, connection) =>
          error ? reject(error) : resolve(new MysqlSession(connection)),
        );
      }),
    release(session, broken) {
      // Outside a transaction `broken` only says that a statement failed, and the session knows more.
      if (!session.detach(broken && session.hasEverBegun)) session.connection.release();
    },
    begin: (session, options) => session.begin(options, (sql) => session.send(sql)),
    commit: (session) => session.commit(() => session.send('COMMIT')),
    rollback: (session) => session.rollback(() => session.send('ROLLBACK')),
    savepoints: savepointsBy((session, sql) => session.send(sql)),
    status: (session) => session.status,
    interrupt: (session, idleMs) => session.streaming?.interrupt(idleMs),
    cancel: (session) => session.cancel(),
  };
}

/** One driver for each pool, so that all who use a pool share its transactions. */
export function driverOf(pool: CallbackPool): TransactionDriver<MysqlSession> {
  if (!drivers.has(pool)) drivers.set(pool, createDriver(pool));
  return drivers.get(pool)!;
}
