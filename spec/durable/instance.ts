// One instance of a shop, as a process: `publisher`, `worker` or `clock`. At chosen points it prints
// "kill me" and stalls, and the check answers with SIGKILL.
import pg from 'pg';
import { Container, EventPublisher, Injectable } from 'proxybeans';
import { DurableEventListener, pgBoss } from 'proxybeans/pg-boss';
import { postgres, Postgres } from 'proxybeans/postgres';
import { Scheduled } from 'proxybeans/scheduling';
import { Transactional } from 'proxybeans/transactions';

const [role, connectionString, schema] = process.argv.slice(2);
const pool = new pg.Pool({ connectionString, max: 5 });

function stall(): Promise<never> {
  console.log('kill me');
  return new Promise(() => setInterval(() => {}, 1000));
}

class OrderPlaced {
  constructor(
    readonly id: number,
    readonly at: Date,
  ) {}
}

class Declined extends Error {}

@Injectable({ deps: [Postgres, EventPublisher] })
class Orders {
  constructor(
    private readonly db: Postgres,
    private readonly events: EventPublisher,
  ) {}

  @Transactional()
  async place(id: number): Promise<void> {
    await this.db.query('INSERT INTO orders VALUES ($1)', [id]);
    await this.events.publish(new OrderPlaced(id, new Date(id)));
    if (id % 5 === 0) throw new Declined();
    if (id % 250 === 13) await stall();
  }
}

@Injectable()
class Confirmations {
  @DurableEventListener(OrderPlaced, { name: 'confirm' })
  async confirm(event: OrderPlaced): Promise<void> {
    const { id, at } = event;
    const begun = await pool.query('INSERT INTO begun VALUES ($1) ON CONFLICT DO NOTHING', [id]);
    const isFirstTime = begun.rowCount === 1;
    if (isFirstTime && id % 250 === 31) await stall();
    if (isFirstTime && id % 100 === 42) throw new Declined();
    const isFaithful = event instanceof OrderPlaced && at.getTime() === id;
    await pool.query('INSERT INTO heard VALUES ($1, $2, $3)', [id, process.pid, isFaithful]);
    if (isFirstTime && id % 250 === 177) await stall();
  }
}

@Injectable()
class Reports {
  @Scheduled({ cron: '* * * * *', name: 'report', cluster: true })
  async report(): Promise<void> {
    await pool.query('INSERT INTO reports VALUES (now(), $1)', [process.pid]);
  }
}

async function placeOrders(orders: Orders): Promise<void> {
  for (;;) {
    const [{ id }] = (await pool.query("SELECT nextval('order_ids')::int AS id")).rows;
    if (id > 1000) return;
    await orders.place(id).catch((error) => error instanceof Declined || Promise.reject(error));
    if (id % 250 === 157) await stall();
  }
}

const { PgBoss, default: PgBoss10 } = await import(process.env.PG_BOSS ?? 'pg-boss');
const boss = new (PgBoss ?? PgBoss10)({
  connectionString,
  schema,
  max: 3,
  cronMonitorIntervalSeconds: 2,
  // So that the jobs of a killed worker are soon noticed.
  ...(PgBoss
    ? { superviseIntervalSeconds: 1, monitorIntervalSeconds: 1 }
    : { maintenanceIntervalSeconds: 1, cronWorkerIntervalSeconds: 1 }),
});

const container = new Container().register(
  postgres(pool),
  pgBoss(boss, pool, {
    concurrency: role === 'publisher' ? 0 : 3,
    pollingInterval: 200,
    onError: (error: any) =>
      error instanceof Declined || error.code === 'JOB_EXPIRED' || console.error(error),
  }),
  role === 'clock' ? Reports : [Orders, Confirmations],
);
await container.start();
if (role !== 'clock') await boss.updateQueue('confirm', { expireInSeconds: 3 });

if (role === 'publisher')
  await Promise.all([1, 2, 3].map(() => placeOrders(container.get(Orders))));
// It runs until the check closes its input, or has itself ended.
else await new Promise((resolve) => process.stdin.on('end', resolve).resume());
await container.close();
await pool.end();
