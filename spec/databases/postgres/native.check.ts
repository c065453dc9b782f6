import { expect } from 'chai';
import pg from 'pg';
import { Container } from 'proxybeans';
import { postgres, Postgres, transactionalPool } from 'proxybeans/postgres';
import { Transaction } from 'proxybeans/transactions';
import { typeorm } from 'proxybeans/typeorm';
import { DataSource, EntityManager } from 'typeorm';
import { appOn, insert, streamOf } from '../../integrations/postgres/support.js';
import { expectError, rejectionOf } from '../../support/errors.js';
import { Fixture } from '../../transactions/backends.js';
import { fail, ignore } from '../../transactions/harness.js';

describe('the guards on pg-native', () => {
  const fixture = new Fixture(async (connectionString, config) => {
    const pool = new pg.native!.Pool({ connectionString, ...config });
    return {
      pool,
      providers: (options) => postgres(pool, options),
      queryIn: (container) => async (sql, params) =>
        (await container.get(Postgres).query(sql, params)).rows,
      close: () => pool.end(),
    };
  });

  it("refuse a stream, on a pool's client and through TypeORM", async () => {
    const { run, shared } = appOn(fixture.backend);
    const read = async () => (await shared.connect()).query(streamOf(3)).toArray();
    expectError(await rejectionOf(run(read)), 'UNSUPPORTED_DRIVER', 'stream');

    const url = fixture.backend.pool.options.connectionString;
    const dataSource = await new DataSource({ type: 'postgres', url }).initialize();
    const manager = new Container().register(typeorm(dataSource)).get(EntityManager);
    const opening = manager.transaction((given) => given.queryRunner!.stream('SELECT 1'));
    const error = await rejectionOf(opening).finally(() => dataSource.destroy());
    expectError(error, 'UNSUPPORTED_DRIVER', 'uninstall');
  });

  for (const [sql, kept] of [
    ['ROLLBACK', []],
    ['ROLLBACK; BEGIN', []],
    ['ROLLBACK AND CHAIN', []],
    ['COMMIT', ['before']],
    ['COMMIT; BEGIN; SELECT 1 / 0', ['before']],
  ] as const) {
    it(`notice a caught ${sql}`, async () => {
      const { run, write, query } = appOn(fixture.backend);
      const outcome = run(async () => {
        await write('before');
        await query(sql).catch(ignore);
        await write('after').catch(ignore);
      });
      expectError(await rejectionOf(outcome), 'ILLEGAL_TRANSACTION_STATE', 'by hand');
      expect(await fixture.rows()).to.deep.equal(kept);
    });
  }

  it('notice a swallowed error, and that a savepoint has undone one', async () => {
    const { db, run, nested, query } = appOn(fixture.backend);
    const outcome = run(async () => {
      await nested(() => query('SELECT 1 / 0')).catch(ignore);
      expect(Transaction.current()!.isRollbackOnly).to.equal(false);
      await db.withClient(async (client) => void client.query('SELECT 1 / 0').catch(ignore));
    });
    expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK', 'division by zero');
  });

  it('refuse a lone BEGIN', async () => {
    const { query, write } = appOn(await fixture.open({ max: 1 }));
    expectError(await rejectionOf(query('BEGIN')), 'ILLEGAL_TRANSACTION_STATE');
    await write('a');
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('stop a statement at either timeout', async () => {
    const { db, run, nested, write } = appOn(fixture.backend);
    const slow = { text: 'SELECT pg_sleep(600)', query_timeout: 100 };
    await run(() => rejectionOf(nested(() => db.query(slow))).then(() => write('a')));
    const outcome = run(() => db.query(slow.text), { timeout: 300 });
    expectError(await rejectionOf(outcome), 'TRANSACTION_TIMEOUT');
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('keep a callback’s statement in the transaction', async () => {
    const { db, run, write } = appOn(fixture.backend);
    const work = (client: pg.PoolClient) =>
      new Promise((resolve) => client.query('SELECT 1', () => resolve(write('a'))));
    expect((await rejectionOf(run(() => db.withClient(work).then(fail)))).message).to.equal(
      'planned',
    );
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('hold on a transactional pool, which is a pg.Pool', async () => {
    const { shared, run } = appOn(fixture.backend);
    expect(transactionalPool(fixture.backend.pool)).to.be.instanceOf(pg.Pool);
    await run(() => shared.query(`BEGIN; ${insert('a')}; ROLLBACK; ${insert('b')}`));
    expect(await fixture.rows()).to.deep.equal(['b']);
  });
});
