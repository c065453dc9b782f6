import { AsyncResource } from 'node:async_hooks';
import { createRequire } from 'node:module';
import type { Pool, PoolClient } from 'pg';
import { checkArgument } from '../../errors/arguments.js';
import { begunByHand } from '../../errors/database-faults.js';
import type { TransactionHandle, TransactionManager } from '../../transactions/index.js';
import { aPool, managerOf, shareDriver } from './driver.js';
import { answer, queryCall, type QueryCall } from './query-call.js';
import { runScript } from './script.js';
import { send } from './send.js';
import { controlScript, type Statement } from './statements.js';
import { overlay, transactionClient } from './transaction-client.js';

type Manager = TransactionManager<PoolClient>;
type Release = (error?: Error | boolean) => void;
type Connected = (error: unknown, client: PoolClient | undefined, release: Release) => void;

/** By the plain pool, and by itself. */
const transactionalPools = new WeakMap<object, Pool>();

/** Each call of a pool's `query` has a connection of its own, so a script must end what it begins. */
async function runWhole(
  handle: TransactionHandle<PoolClient>,
  script: readonly Statement[],
  call: QueryCall,
): Promise<unknown> {
  try {
    const result = await runScript(handle, script, call);
    if (handle.hasSavepoint) throw begunByHand();
    return result;
  } finally {
    if (handle.hasSavepoint) await handle.rollback();
  }
}

function queryWithin(manager: Manager, call: QueryCall): Promise<unknown> {
  const script = call.plainText === undefined ? undefined : controlScript(call.plainText);
  const handle = script && manager.handle();
  return handle ? runWhole(handle, script, call) : send(manager, call);
}

/** Unlike a client, a pool does not give a submittable back. It answers with its result. */
function answerSubmitted(call: QueryCall, sent: Promise<unknown>): unknown {
  const result = new Promise((resolve, reject) => {
    const callback = (error: unknown, value?: unknown): void =>
      (error ? reject : resolve)(error ?? value);
    answer({ ...call, callback }, sent);
  });
  return answer({ ...call, submittable: undefined }, result);
}

/** While a transaction is suspended, the manager limits the wait for a second connection. */
function borrow(manager: Manager): Promise<PoolClient> {
  return new Promise((resolve, reject) => {
    const lend = (client: PoolClient): Promise<void> =>
      new Promise((keep, discard) => {
        const release: Release = (error) =>
          error ? discard(new Error('Released as broken.')) : keep();
        resolve(overlay(client, { release, query: client.query.bind(client) }));
      });
    manager.use(lend).catch(reject);
  });
}

function connect(pool: Pool, manager: Manager): Promise<PoolClient> {
  const handle = manager.handle();
  if (!handle) return manager.state === 'suspended' ? borrow(manager) : pool.connect();
  const { connection } = handle;
  if (connection && handle.isOpen) return Promise.resolve(transactionClient(handle, connection));
  // This waits for a transaction that has yet to begin, and fails for one that has ended.
  return handle.use((client) => transactionClient(handle, client));
}

/** Libraries test for `pg.Pool`, and the pool of `pg.native` has a class of its own. */
function prototypeFor(pool: Pool): object {
  const { Client } = pool as { Client?: { prototype: object } };
  if (!Client || !('_hasActiveQuery' in Client.prototype)) return Reflect.getPrototypeOf(pool)!;
  const pg = createRequire(import.meta.url ?? __filename)('pg') as { Pool: { prototype: object } };
  return pg.Pool.prototype;
}

function createPool(pool: Pool): Pool {
  const manager = managerOf(pool);
  const plainQuery = (...args: unknown[]): unknown =>
    Reflect.apply(Reflect.get(pool, 'query'), pool, args);
  const members = {
    query(config: unknown, values?: unknown, callback?: unknown): unknown {
      if (manager.state === 'outside' || typeof config === 'function') {
        // pg calls back in the async context of whoever used the connection before.
        const bound = (arg: unknown): unknown =>
          typeof arg === 'function' ? AsyncResource.bind(arg as () => void) : arg;
        return plainQuery(config, bound(values), bound(callback));
      }
      const call = queryCall(config, values, callback);
      const result = queryWithin(manager, call);
      return call.submittable ? answerSubmitted(call, result) : answer(call, result);
    },
    connect(callback?: Connected): Promise<PoolClient> | void {
      const connecting = connect(pool, manager);
      if (!callback) return connecting;
      connecting.then(
        (client) => process.nextTick(callback, undefined, client, client.release.bind(client)),
        (error: unknown) => process.nextTick(callback, error, undefined, () => {}),
      );
    },
  };
  const prototype = prototypeFor(pool);
  // Instrumentation and stubs that replace `query` or `connect` must not replace the plain pool's.
  const replaced = Object.create(members) as object;
  const holderOf = (key: string | symbol): object =>
    Object.hasOwn(members, key) ? replaced : pool;
  return new Proxy(pool, {
    get: (_, key): unknown => Reflect.get(holderOf(key), key),
    set: (_, key, value) => Reflect.set(holderOf(key), key, value),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(holderOf(key), key, descriptor),
    deleteProperty: (_, key) => Reflect.deleteProperty(holderOf(key), key),
    getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(holderOf(key), key),
    getPrototypeOf: () => prototype,
  });
}

/**
 * A `pg.Pool` whose statements run in the current transaction, for Drizzle, Kysely, Knex, Prisma or
 * any library that takes a pool. Its events, counts and `end` are those of `pool`.
 *
 * @example
 * container.register(postgres(pool));
 * const db = drizzle(transactionalPool(pool));
 */
export function transactionalPool<P extends Pool>(pool: P): P {
  checkArgument('The argument of transactionalPool()', pool, aPool);
  if (!transactionalPools.has(pool)) {
    const shared = createPool(pool);
    shareDriver(pool, shared);
    transactionalPools.set(pool, shared).set(shared, shared);
  }
  return transactionalPools.get(pool) as P;
}

export function isTransactionalPool(value: unknown): value is Pool {
  return value !== undefined && transactionalPools.get(value as object) === value;
}
