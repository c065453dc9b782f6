import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type PgBoss from 'pg-boss';
import { Container, EventPublisher, Injectable, type Class, type Provider } from 'proxybeans';
import { DurableEventListener, pgBoss } from 'proxybeans/pg-boss';
import type { DurableEventListenerOptions, PgBossOptions } from 'proxybeans/pg-boss';
import { postgres } from 'proxybeans/postgres';
import { TransactionManager } from 'proxybeans/transactions';
import { emptyDatabaseUrl } from '../../support/postgres.js';

// spec/durable sets PG_BOSS, to run these specs on the current major.
const pgBossModule = await import(process.env.PG_BOSS ?? 'pg-boss');
export const Boss: typeof PgBoss = pgBossModule.PgBoss ?? pgBossModule.default;

export const isCurrentMajor = 'PgBoss' in pgBossModule;

export class OrderPlaced {
  constructor(readonly id: unknown) {}
}

/** A bean that passes each event to `handle`. */
export function listener(
  handle: (event: any) => unknown = () => {},
  options?: Partial<DurableEventListenerOptions>,
  eventType: Class = OrderPlaced,
) {
  @Injectable()
  class Mailer {
    @DurableEventListener(eventType, { name: 'confirm', ...options })
    confirm(event: object) {
      return handle(event);
    }
  }
  return Mailer;
}

/** Waits for what only polling can show. Mocha's timeout ends a wait in vain. */
export async function until(condition: () => unknown, limit = 20_000): Promise<void> {
  const deadline = Date.now() + limit;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`It never came to ${condition}`);
    await sleep(20);
  }
}

/** Gives each test a schema of its own, and containers on it that are closed afterwards. */
export function useCluster() {
  const containers: Container[] = [];
  const cluster = {
    url: '',
    schema: '',
    pool: undefined as unknown as pg.Pool,
    /** What the instances gave to `onError`. */
    errors: [] as any[],
    newBoss: (options?: object) =>
      new Boss({ connectionString: cluster.url, schema: cluster.schema, max: 2, ...options }),
    /** A container that is not started. */
    instance(providers: Provider, options?: PgBossOptions, boss?: PgBoss) {
      const { pool, errors } = cluster;
      boss ??= cluster.newBoss();
      const container = new Container().register(
        postgres(pool),
        pgBoss(boss, pool, { pollingInterval: 25, onError: (e) => errors.push(e), ...options }),
        providers,
      );
      containers.push(container);
      const run: TransactionManager['run'] = (work, options) =>
        container.get(TransactionManager).run(work, options);
      const publish = (event: object) => container.get(EventPublisher).publish(event);
      return { container, boss, run, publish };
    },
    async start(providers: Provider, options?: PgBossOptions, boss?: PgBoss) {
      const instance = cluster.instance(providers, options, boss);
      await instance.container.start();
      return instance;
    },
    /** The committed jobs of a queue, oldest first. */
    async jobs(name = 'confirm'): Promise<any[]> {
      const sql = 'SELECT * FROM job WHERE name = $1 ORDER BY created_on';
      return (await cluster.pool.query(sql, [name])).rows;
    },
    states: async (name?: string) => (await cluster.jobs(name)).map(({ state }) => state),
    untilStates: (expected: string[], name?: string) =>
      until(async () => String(await cluster.states(name)) === String(expected)),
  };
  beforeEach(async function () {
    this.timeout(120_000);
    cluster.url = await emptyDatabaseUrl();
    cluster.pool = new pg.Pool({ connectionString: cluster.url });
    cluster.schema = (await cluster.pool.query('SELECT current_schema()')).rows[0].current_schema;
    cluster.errors = [];
  });
  afterEach(async () => {
    await Promise.all(containers.splice(0).map((container) => container.close()));
    await cluster.pool.end();
  });
  return cluster;
}
