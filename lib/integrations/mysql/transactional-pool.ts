import { AsyncResource } from 'node:async_hooks';
import type { Pool as CallbackPool } from 'mysql2';
import type { Pool as PromisePool } from 'mysql2/promise';
import { begunByHand } from '../../errors/database-faults.js';
import { TransactionManager } from '../../transactions/index.js';
import { BoundConnection } from './bound-connection.js';
import { callBack, replyTo } from './callbacks.js';
import { driverOf, plainPoolOf, plainPools, type Pool } from './driver.js';
import { OwnTransactions } from './own-transactions.js';
import { send, type Callback, type Method, type Reply, type QueryCall } from './send.js';

type Connection = { release(): void; promise(promiseClass?: PromiseConstructor): object };

/** The pool would call back in the async context of whoever last used the connection. */
function inCallersContext(done: Callback): Callback {
  const context = new AsyncResource('proxybeans.callback');
  return (...args) => context.runInAsyncScope(done, undefined, ...args);
}

function overridesFor(pool: CallbackPool): object {
  const manager = new TransactionManager(driverOf(pool));

  function sendAlone(call: QueryCall): Promise<Reply> {
    const handle = manager.handle();
    if (handle === undefined) return manager.use((session) => send(session, call));
    const transactions = new OwnTransactions(handle);
    return transactions
      .send(call)
      .then((reply) => (handle.hasSavepoint ? fail(begunByHand()) : reply), fail);
    async function fail(error: unknown): Promise<never> {
      await transactions.abandon();
      throw error;
    }
  }

  const requests =
    (method: Method) =>
    (sql: string, ...rest: unknown[]) =>
      replyTo(sql, rest, (values, events) => sendAlone({ method, sql, values, events }))
        // As on mysql2's pool, a failure that nobody listens for does not end the process.
        .on('error', () => {});

  function getConnection(done: Callback): void {
    const handle = manager.handle();
    if (handle === undefined) return pool.getConnection(inCallersContext(done));
    const bound = handle.use((session) => [new BoundConnection(handle, session)]);
    callBack(bound, done);
  }

  return {
    query: requests('query'),
    execute: requests('execute'),
    getConnection,
    releaseConnection: (connection: Connection) => connection.release(),
    end: pool.end.bind(pool),
    promise(this: CallbackPool, promiseClass: PromiseConstructor = Promise): PromisePool {
      const wrapper = pool.promise.call(this, promiseClass);
      const getWrapped = (): Promise<object> =>
        new promiseClass((resolve, reject) =>
          getConnection((error, connection) =>
            error ? reject(error) : resolve((connection as Connection).promise(promiseClass)),
          ),
        );
      return Object.assign(wrapper, { getConnection: getWrapped });
    },
  };
}

/**
 * A pool of the same kind as `pool` whose statements run in the current transaction, for Drizzle,
 * Kysely, Knex and whatever else takes a pool of mysql2. Register `mysql(pool)` as well.
 *
 * @example
 * const db = drizzle(transactionalPool(pool));
 */
export function transactionalPool<P extends Pool>(pool: P): P {
  const plain = plainPoolOf(pool, 'transactionalPool()');
  const overrides = overridesFor(plain);
  const shared = new Proxy(plain, {
    get: (target, key) =>
      Reflect.get(Object.hasOwn(overrides, key) ? overrides : target, key) as unknown,
  });
  plainPools.set(shared, plain);
  const { Promise: promiseClass } = pool as { Promise?: PromiseConstructor };
  return (promiseClass ? shared.promise(promiseClass) : shared) as P;
}
