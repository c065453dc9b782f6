import type { Pool, PoolClient } from 'pg';
import { sendCancelRequest } from '../transactions/cancel-request.js';
import type { TransactionDriver } from '../transactions/index.js';

/** The error that ended a client's connection. */
const losses = new WeakMap<PoolClient, Error>();
const drivers = new WeakMap<Pool, TransactionDriver<PoolClient>>();

function noteLoss(this: PoolClient, error: Error): void {
  if (!losses.has(this)) losses.set(this, error);
}

/** Throws the error that ended the connection, where pg would say only "not queryable". */
export function live(client: PoolClient): PoolClient {
  const loss = losses.get(client);
  if (loss) throw loss;
  return client;
}

function createDriver(pool: Pool): TransactionDriver<PoolClient> {
  return {
    // The pool does not listen to a client that is checked out, and an unheard error ends the process.
    connect: () =>
      new Promise((resolve, reject) => {
        // By callback, since an error may follow in the very packet that completes the login.
        pool.connect((error, client) =>
          error ? reject(error) : resolve(client!.on('error', noteLoss)),
        );
      }),
    release(client, broken) {
      client.release(broken);
      client.off('error', noteLoss);
    },
    begin: (client, { isolation, readOnly }) =>
      live(client).query(
        `BEGIN${isolation ? ` ISOLATION LEVEL ${isolation}` : ''}${readOnly ? ' READ ONLY' : ''}`,
      ),
    async commit(client) {
      const { command } = await client.query('COMMIT');
      return command === 'ROLLBACK' ? 'rolledBack' : 'committed';
    },
    rollback: (client) => client.query('ROLLBACK'),
    savepoints: {
      create: (client, name) => live(client).query(`SAVEPOINT ${name}`),
      release: (client, name) => live(client).query(`RELEASE SAVEPOINT ${name}`),
      rollback: (client, name) =>
        live(client).query(`ROLLBACK TO SAVEPOINT ${name}; RELEASE SAVEPOINT ${name}`),
    },
    check: (client) => live(client).query('SELECT 1'),
    cancel: sendCancelRequest,
  };
}

/** One driver for each pool, so that all who use a pool share its transactions. */
export function driverOf(pool: Pool): TransactionDriver<PoolClient> {
  if (!drivers.has(pool)) drivers.set(pool, createDriver(pool));
  return drivers.get(pool)!;
}
