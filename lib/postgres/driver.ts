import type { Pool, PoolClient } from 'pg';
import { aborted } from '../transactions/errors.js';
import type { TransactionDriver } from '../transactions/index.js';
import { sendCancelRequest } from '../transactions/pg/cancel-request.js';
import { PgSession, savepointsBy, sessionOf } from '../transactions/pg/session.js';

const drivers = new WeakMap<Pool, TransactionDriver<PoolClient>>();

function send(client: PoolClient, sql: string): Promise<unknown> {
  return sessionOf(client).run(() => client.query(sql));
}

function createDriver(pool: Pool): TransactionDriver<PoolClient> {
  return {
    // By callback, since an error may follow in the very packet that completes the login.
    connect: () =>
      new Promise((resolve, reject) => {
        pool.connect((error, client) => {
          if (error) return reject(error);
          new PgSession(client!);
          resolve(client!);
        });
      }),
    release(client, broken) {
      sessionOf(client).detach();
      client.release(broken);
    },
    begin(client, { isolation, readOnly }) {
      sessionOf(client).isInTransaction = true;
      const level = isolation ? ` ISOLATION LEVEL ${isolation}` : '';
      return send(client, `BEGIN${level}${readOnly ? ' READ ONLY' : ''}`);
    },
    async commit(client) {
      // PostgreSQL reports no error when it answers COMMIT by rolling back.
      const { command } = await client.query('COMMIT');
      if (command === 'ROLLBACK') throw aborted('The transaction', undefined);
    },
    rollback: (client) => client.query('ROLLBACK'),
    savepoints: savepointsBy(send),
    check: (client) => sessionOf(client).check(),
    cancel: sendCancelRequest,
  };
}

/** One driver for each pool, so that all who use a pool share its transactions. */
export function driverOf(pool: Pool): TransactionDriver<PoolClient> {
  if (!drivers.has(pool)) drivers.set(pool, createDriver(pool));
  return drivers.get(pool)!;
}
