import type { Pool, PoolClient } from 'pg';
import type { Rule } from '../../errors/arguments.js';
import { TransactionManager, type TransactionDriver } from '../../transactions/index.js';
import type { PgClient } from './client-internals.js';
import { savepointsBy } from './savepoints.js';
import { PgSession, sessionOf } from './session.js';

const drivers = new WeakMap<Pool, TransactionDriver<PoolClient>>();

export const aPool: Rule = {
  expected: 'a pg.Pool (a pg.Client cannot serve concurrent transactions)',
  accepts: (value) =>
    typeof (value as Pool | undefined)?.connect === 'function' && 'idleCount' in (value as Pool),
};

function createDriver(pool: Pool): TransactionDriver<PoolClient> {
  return {
    // By callback, since an error may follow in the very packet that completes the login.
    connect: () =>
      new Promise((resolve, reject) => {
        pool.connect((error, client) => {
          if (error) return reject(error);
          try {
            new PgSession(client as unknown as PgClient);
            resolve(client!);
          } catch (refusal) {
            client!.release();
            reject(refusal);
          }
        });
      }),
    release: (client, broken) => client.release(sessionOf(client).detach() || broken),
    begin(client, { isolation, readOnly }) {
      const level = isolation ? ` ISOLATION LEVEL ${isolation}` : '';
      const sql = `BEGIN${level}${readOnly ? ' READ ONLY' : ''}`;
      return sessionOf(client).begin(() => client.query(sql));
    },
    commit: (client) => sessionOf(client).commit(() => client.query('COMMIT')),
    rollback: (client) => sessionOf(client).rollback(() => client.query('ROLLBACK')),
    savepoints: savepointsBy((client, sql) => sessionOf(client).query(sql)),
    status: (client) => sessionOf(client).status,
    cancel: (client) => sessionOf(client).cancel(),
    interrupt: (client, idleMs) => sessionOf(client).interrupt(idleMs),
  };
}

/** One driver for each pool, so that all who use a pool share its transactions. */
export function driverOf(pool: Pool): TransactionDriver<PoolClient> {
  if (!drivers.has(pool)) drivers.set(pool, createDriver(pool));
  return drivers.get(pool)!;
}

/** Lets `alias`, which stands for `pool`, be given wherever `pool` can. */
export function shareDriver(pool: Pool, alias: Pool): void {
  drivers.set(alias, driverOf(pool));
}

/** A manager that is in no container, and sees the transactions of those that are. */
export function managerOf(pool: Pool): TransactionManager<PoolClient> {
  return new TransactionManager(driverOf(pool));
}
