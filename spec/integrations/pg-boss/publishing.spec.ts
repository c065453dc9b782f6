import { expect } from 'chai';
import pg from 'pg';
import { Container, EventPublisher, Injectable } from 'proxybeans';
import { OnStart, OnStop, PostConstruct, PreDestroy } from 'proxybeans';
import { pgBoss } from 'proxybeans/pg-boss';
import { postgres, Postgres, transactionalPool } from 'proxybeans/postgres';
import { Transaction, TransactionManager } from 'proxybeans/transactions';
import { typeorm } from 'proxybeans/typeorm';
import { DataSource } from 'typeorm';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fail, gate, ignore } from '../../transactions/harness.js';
import { listener, OrderPlaced, useCluster } from './support.js';

describe('publishing a durable event', () => {
  const cluster = useCluster();
  const publisher = (...more: any[]) => cluster.start([listener(), more], { concurrency: 0 });
  const storedIds = async () =>
    (await cluster.jobs()).map(({ data }) => JSON.parse(data.event).id).sort();

  it("stores a job for each listener exactly when the publisher's transaction commits", async () => {
    const { run, publish } = await publisher(listener(ignore, { name: 'ship' }));
    await run(async () => {
      await publish(new OrderPlaced(1));
      expect(await storedIds()).to.deep.equal([]);
    });
    await run(() => publish(new OrderPlaced(2)).then(fail)).catch(ignore);
    await publish(new OrderPlaced(3));
    await publish({ id: 4 });
    expect(await storedIds()).to.deep.equal([1, 3]);
    expect(await cluster.states('ship')).to.deep.equal(['created', 'created']);
  });

  it('takes a transactional pool for the pool behind it', async () => {
    const providers = pgBoss(cluster.newBoss(), transactionalPool(cluster.pool), {
      concurrency: 0,
    });
    await using container = new Container().register(postgres(cluster.pool), providers, listener());
    await container.start();
    const place = (id: number) => container.get(EventPublisher).publish(new OrderPlaced(id));
    const manager = container.get(TransactionManager);
    await manager.run(() => place(1));
    await manager.run(() => place(2).then(fail)).catch(ignore);
    expect(await storedIds()).to.deep.equal([1]);
  });

  it('follows savepoints, suspensions and callbacks', async () => {
    const { container, run, publish } = await publisher();
    const place = (id: number) => publish(new OrderPlaced(id));
    await run(async () => {
      await run(() => place(1), { propagation: 'NESTED' });
      await run(() => place(-1).then(fail), { propagation: 'NESTED' }).catch(ignore);
      await container.get(Postgres).withClient(() => place(2));
      Transaction.current()!.beforeCommit(() => place(3));
      Transaction.current()!.afterCommit(() => place(4));
    });
    await run(async () => {
      await run(() => place(-2), { propagation: 'NESTED' });
      await run(() => place(5), { propagation: 'REQUIRES_NEW' });
      await run(() => place(6), { propagation: 'NOT_SUPPORTED' });
      Transaction.current()!.setRollbackOnly();
    });
    expect(await storedIds()).to.deep.equal([1, 2, 3, 4, 5, 6]);
  });

  it('is refused once its transaction has ended', async () => {
    const { run, publish } = await publisher();
    const ended = gate();
    let late!: Promise<void>;
    await run(async () => {
      late = ended.then(() => publish(new OrderPlaced(1)));
      fail();
    }).catch(ignore);
    ended.open();
    expectError(await rejectionOf(late), 'TRANSACTION_ENDED');
    expect(await storedIds()).to.deep.equal([]);
  });

  it("is refused in TypeORM's transaction, and in one on another pool", async () => {
    const other = new pg.Pool({ connectionString: cluster.url });
    const source = await new DataSource({ type: 'postgres', url: cluster.url }).initialize();
    const { container, run, publish } = await publisher(
      postgres(other, { name: 'other' }),
      typeorm(source, { name: 'orm' }),
    );
    const [, ...foreigners] = container.getAll(TransactionManager);
    expect(foreigners).to.have.length(2);
    const place = () => publish(new OrderPlaced(1));
    for (const foreign of foreigners) {
      const ended = gate();
      const { late } = await foreign.run(() => ({ late: ended.then(place) }));
      ended.open();
      for (const attempt of [
        () => late,
        () => foreign.run(place),
        () => run(() => foreign.run(place)),
      ]) {
        expectError(await rejectionOf(attempt()), 'FOREIGN_TRANSACTION', 'OrderPlaced');
      }
      await foreign.run(() => run(() => publish(new OrderPlaced(2))));
    }
    await Promise.all([other.end(), source.destroy()]);
    expect(await storedIds()).to.deep.equal([2, 2]);
  });

  it('stores none of its jobs if one cannot be stored', async () => {
    const { boss, publish } = await publisher(listener(ignore, { name: 'ship' }));
    await boss.deleteQueue('ship');
    expect((await rejectionOf(publish(new OrderPlaced(1)))).message).to.include('ship');
    expect(await storedIds()).to.deep.equal([]);
  });

  it('works in each hook, from before the start to the end of close()', async () => {
    @Injectable({ deps: [EventPublisher] })
    class Hooks {
      constructor(private readonly events: EventPublisher) {}
      @PostConstruct() build() {
        return this.events.publish(new OrderPlaced(1));
      }
      @OnStart() start() {
        return this.events.publish(new OrderPlaced(2));
      }
      @OnStop() stop() {
        return this.events.publish(new OrderPlaced(3));
      }
      @PreDestroy() destroy() {
        return this.events.publish(new OrderPlaced(4));
      }
    }
    const { container } = await publisher(Hooks);
    await container.close();
    expect(await storedIds()).to.deep.equal([1, 2, 3, 4]);
  });

  it('keeps the queues that a rolled-back first use made, with the boss on the same pool', async () => {
    const shared = transactionalPool(cluster.pool);
    const db = { executeSql: (text: string, values: unknown[]) => shared.query(text, values) };
    const { run, publish } = cluster.instance(listener(), {}, cluster.newBoss({ db }));
    await run(() => publish(new OrderPlaced(1)).then(fail)).catch(ignore);
    await publish(new OrderPlaced(2));
    expect(await storedIds()).to.deep.equal([2]);
  });
});
