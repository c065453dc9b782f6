// pg, TypeORM and Drizzle are the project's own copies, so that every contender runs the same ones.
import assert from 'node:assert/strict';
import { decorateClass, decorateMethod } from '../support/decorate.js';
import { transactionalByHand } from './transaction-floor.js';

const AT_A_TIME = 8;
const PER_ROUND = 400;
/** Until about this many, V8 is still compiling, and its threads count as CPU time. */
const WARM_TRANSACTIONS = 16_000;
const DEBIT = 'UPDATE account SET balance = balance - 1 WHERE id = $1';
const CREDIT = 'UPDATE account SET received = received + 1 WHERE id = $1';

const url = process.env.BENCH_DATABASE_URL;

async function openPool() {
  const { default: pg } = await import('pg');
  return new pg.Pool({ connectionString: url, max: AT_A_TIME, idleTimeoutMillis: 0 });
}

async function openDataSource() {
  const { DataSource } = await import('typeorm');
  const extra = { idleTimeoutMillis: 0 };
  return new DataSource({ type: 'postgres', url, poolSize: AT_A_TIME, extra }).initialize();
}

/** The CPU time of this process for each `transfer(id)`. Each lane has a row of its own. */
async function transfers(transfer) {
  const auditor = await openPool();
  await auditor.query(
    'CREATE UNLOGGED TABLE IF NOT EXISTS account (id serial PRIMARY KEY, balance int, received int)',
  );
  const { rows } = await auditor.query(
    `INSERT INTO account (balance, received) SELECT 0, 0 FROM generate_series(1, ${AT_A_TIME}) RETURNING id`,
  );
  const ids = rows.map(({ id }) => id);
  let made = 0;
  return async () => {
    const count = made === 0 ? WARM_TRANSACTIONS : PER_ROUND;
    const before = process.cpuUsage();
    await Promise.all(
      ids.map(async (id) => {
        for (let turn = 0; turn < count / AT_A_TIME; turn++) await transfer(id);
      }),
    );
    const { user, system } = process.cpuUsage(before);
    made += count;
    const sums =
      'SELECT sum(balance)::int AS balance, sum(received)::int AS received FROM account WHERE id = ANY($1)';
    assert.deepEqual((await auditor.query(sums, [ids])).rows, [{ balance: -made, received: made }]);
    return { 'CPU time': (user + system) / count };
  };
}

/** `work(dependency, id)` becomes the body of a bean's `@Transactional` method. */
async function transactional(providers, deps, work) {
  const { Container, Injectable } = await import('../../dist/index.js');
  const { Transactional } = await import('../../dist/transactions/index.js');
  class Bank {
    constructor(database) {
      this.database = database;
    }
    async transfer(id) {
      await work(this.database, id);
    }
  }
  decorateMethod(Bank, 'transfer', Transactional());
  const container = new Container().register(providers, decorateClass(Bank, Injectable({ deps })));
  await container.start();
  const bank = container.get(Bank);
  return transfers((id) => bank.transfer(id));
}

async function twoQueries(database, id) {
  await database.query(DEBIT, [id]);
  await database.query(CREDIT, [id]);
}

async function byHand() {
  const pool = await openPool();
  return transfers(async (id) => {
    const client = await pool.connect();
    try {
      await client.query('BEGIN');
      await twoQueries(client, id);
      await client.query('COMMIT');
    } finally {
      client.release();
    }
  });
}

async function drizzleUpdates() {
  const { eq, sql } = await import('drizzle-orm');
  const { integer, pgTable } = await import('drizzle-orm/pg-core');
  const account = pgTable('account', { id: integer(), balance: integer(), received: integer() });
  return async (db, id) => {
    await db
      .update(account)
      .set({ balance: sql`balance - 1` })
      .where(eq(account.id, id));
    await db
      .update(account)
      .set({ received: sql`received + 1` })
      .where(eq(account.id, id));
  };
}

/** Node 20 charges every promise for an `AsyncLocalStorage` in use, which any such library needs. */
function withFloor(peer, contender) {
  return {
    [peer]: contender,
    [`${peer}, in an AsyncLocalStorage`]: async () => {
      const { AsyncLocalStorage } = await import('node:async_hooks');
      const storage = new AsyncLocalStorage();
      const measure = await contender();
      return () => storage.run({}, measure);
    },
  };
}

const GUARDED = 'the same behaviour by hand';

function guarded(driver) {
  const bank = transactionalByHand(driver, twoQueries);
  return transfers((id) => bank.transfer(id));
}

function transactionRow(on, peer, contenders, otherRatios = []) {
  const measure = 'CPU time';
  return {
    title: `a transaction of two statements on ${on}, ${AT_A_TIME} at a time`,
    units: { [measure]: 'µs of CPU' },
    needsDatabase: true,
    schedule: { rounds: 24 },
    contenders,
    ratios: [
      { of: 'proxybeans', to: peer, atMost: 1.15 },
      { of: `${peer}, in an AsyncLocalStorage`, to: peer },
      ...(GUARDED in contenders ? [{ of: GUARDED, to: peer }] : []),
      ...otherRatios,
    ].map((ratio) => ({ ...ratio, measure })),
  };
}

export const onPg = transactionRow('pg', 'by hand', {
  async proxybeans() {
    const { Postgres, postgres } = await import('../../dist/integrations/postgres/index.js');
    return transactional(postgres(await openPool()), [Postgres], twoQueries);
  },
  ...withFloor('by hand', byHand),
  async [GUARDED]() {
    const pool = await openPool();
    return guarded({ connect: () => pool.connect(), clientOf: (client) => client });
  },
});

export const onTypeorm = transactionRow(
  'TypeORM',
  'dataSource.transaction',
  {
    async proxybeans() {
      const { typeorm } = await import('../../dist/integrations/typeorm/index.js');
      const { EntityManager } = await import('typeorm');
      return transactional(typeorm(await openDataSource()), [EntityManager], twoQueries);
    },
    ...withFloor('dataSource.transaction', async () => {
      const dataSource = await openDataSource();
      return transfers((id) => dataSource.transaction((manager) => twoQueries(manager, id)));
    }),
    async [GUARDED]() {
      const dataSource = await openDataSource();
      const connect = () => {
        const runner = dataSource.createQueryRunner();
        return runner.connect().then(() => runner);
      };
      return guarded({ connect, clientOf: (runner) => runner.databaseConnection });
    },
    async 'typeorm-transactional'() {
      const library = await import('typeorm-transactional');
      library.initializeTransactionalContext({
        storageDriver: library.StorageDriver.ASYNC_LOCAL_STORAGE,
      });
      const dataSource = library.addTransactionalDataSource(await openDataSource());
      return transfers(library.wrapInTransaction((id) => twoQueries(dataSource.manager, id)));
    },
  },
  [{ of: 'proxybeans', to: 'typeorm-transactional', atMost: 1 }],
);

export const onDrizzle = transactionRow('Drizzle', 'db.transaction', {
  async proxybeans() {
    const { drizzle } = await import('drizzle-orm/node-postgres');
    const { postgres, transactionalPool } =
      await import('../../dist/integrations/postgres/index.js');
    const [pool, update] = [await openPool(), await drizzleUpdates()];
    const providers = postgres(pool);
    const db = drizzle(transactionalPool(pool));
    return transactional([providers, { provide: 'db', useValue: db }], ['db'], update);
  },
  ...withFloor('db.transaction', async () => {
    const { drizzle } = await import('drizzle-orm/node-postgres');
    const [db, update] = [drizzle(await openPool()), await drizzleUpdates()];
    return transfers((id) => db.transaction((transaction) => update(transaction, id)));
  }),
});
