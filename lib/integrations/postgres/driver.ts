import type { Pool, PoolClient } from 'pg';
import { aborted } from '../../transactions/errors.js';
import type { TransactionDriver } from '../../transactions/index.js';
import { sendCancelRequest } from './cancel-request.js';
import { PgSession, savepointsBy, sessionOf } from './session.js';
import { WITNESS, type WitnessedDriver } from '../../transactions/witness.js';

const drivers = new WeakMap<Pool, TransactionDriver<PoolClient>>();

function send(client: PoolClient, sql: string): Promise<unknown> {
  return sessionOf(client).run(() => client.query(sql));
}

function createDriver(pool: Pool): WitnessedDriver<PoolClient> {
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
      const level = isolation ? ` ISOLATION LEVEL ${isolation}` : '';
      const sql = `BEGIN${level}${readOnly ? ' READ ONLY' : ''}`;
      return sessionOf(client).begin(() => client.query(sql));
    },
    async commit(client) {
      const session = sessionOf(client);
      const { abortedBy } = session;
      // PostgreSQL reports no error when it answers COMMIT by rolling back.
      const { command } = await session.commit(() => client.query('COMMIT'));
      if (command === 'ROLLBACK') throw aborted('The transaction', abortedBy);
    },
    rollback: (client) => client.query('ROLLBACK'),
    savepoints: savepointsBy(send),
    check: (client) => sessionOf(client).check(),
    cancel: sendCancelRequest,
    [WITNESS]: sessionOf,
  };
}

/** One driver for each pool, so that all who use a pool share its transactions. */
export function driverOf(pool: Pool): TransactionDriver<PoolClient> {
  if (!drivers.has(pool)) drivers.set(pool, createDriver(pool));
  return drivers.get(pool)!;
}
