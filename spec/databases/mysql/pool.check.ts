import { AsyncResource } from 'node:async_hooks';
import { once } from 'node:events';
import { expect } from 'chai';
import { sql } from 'drizzle-orm';
import { int, mysqlTable } from 'drizzle-orm/mysql-core';
import { drizzle } from 'drizzle-orm/mysql2';
import mysql2, { type PoolConnection } from 'mysql2';
import { transactionalPool } from 'proxybeans/mysql';
import { Transaction } from 'proxybeans/transactions';
import { DataSource } from 'typeorm';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fail, ignore, warningsOf } from '../../transactions/harness.js';
import { Fixture, insertion } from './fixture.js';

describe('transactionalPool on mysql2', () => {
  const fixture = new Fixture();
  type App = ReturnType<Fixture['setUp']>;
  const called = (start: (done: (error: unknown, value?: any) => void) => unknown) =>
    new Promise<any>((resolve, reject) =>
      start((error, value) => (error ? reject(error) : resolve(value))),
    );
  const connectionOf = ({ shared }: App): Promise<PoolConnection> =>
    called((done) => shared.pool.getConnection(done));

  const WRITES: Record<string, (app: App, name: string) => Promise<unknown>> = {
    query: ({ shared }, name) =>
      shared.query({ sql: 'INSERT INTO entries VALUES (?)', values: [name] }),
    execute: ({ shared }, name) => shared.execute('INSERT INTO entries VALUES (?)', [name]),
    'a callback': ({ shared }, name) => called((done) => shared.pool.query(insertion(name), done)),
    'a callback’s own statement': ({ shared: { pool } }, name) =>
      called((done) => pool.execute('DO 0', () => pool.query(insertion(name), done))),
    'a listener’s own statement': ({ shared: { pool } }, name) =>
      called((done) =>
        pool.query('SELECT 1').on('result', () => pool.query(insertion(name), done)),
      ),
    'promise()': ({ pool }, name) => transactionalPool(pool.pool).promise().query(insertion(name)),
    'a pool that is wrapped twice': ({ shared }, name) =>
      transactionalPool(shared).query(insertion(name)),
    async 'a prepared statement'({ shared }, name) {
      const connection = await shared.getConnection();
      const statement = await connection.prepare('INSERT INTO entries VALUES (?)');
      await statement.execute([name]);
      await statement.close();
      await connection.ping();
      shared.releaseConnection(connection);
    },
    async beginTransaction({ shared }, name) {
      const connection = await shared.getConnection();
      for (const end of ['rollback', 'commit'] as const) {
        await connection.beginTransaction();
        await connection.query(connection.format('INSERT INTO entries VALUES (?)', [name]));
        await connection[end]();
      }
      connection.destroy();
    },
    'several statements': ({ shared }, name) =>
      shared.query(
        'BEGIN; INSERT INTO entries VALUES (?); ROLLBACK; START TRANSACTION; INSERT INTO entries VALUES (?); COMMIT;',
        [name, name],
      ),
    async 'TypeORM’s own transaction'({ shared }, name) {
      const driver = { createPool: () => shared.pool };
      const dataSource = await new DataSource({
        type: 'mariadb',
        url: fixture.uri,
        driver,
      }).initialize();
      await dataSource.transaction((manager) => manager.query(insertion(name)));
    },
  };
  for (const [way, write] of Object.entries(WRITES)) {
    it(`follows the transaction through ${way}`, async () => {
      const app = fixture.setUp({ multipleStatements: true });
      expect((await rejectionOf(app.run(() => write(app, 'lost').then(fail)))).message).to.equal(
        'planned',
      );
      await app.run(() => write(app, 'kept'));
      await write(app, 'outside');
      expect(await fixture.names()).to.deep.equal(['kept', 'outside']);
    });
  }

  it('is a pool of the kind that it was given, with its events', async () => {
    const { pool, shared, run } = fixture.setUp();
    expect(shared).to.be.instanceOf(pool.constructor);
    expect(transactionalPool(pool.pool)).to.be.instanceOf((mysql2 as any).Pool);
    const events: string[] = [];
    shared.on('acquire', () => events.push('acquire')).on('release', () => events.push('release'));
    await run(() => Promise.all([shared.query('DO 0'), shared.query('DO 0')]));
    expect(events).to.deep.equal(['acquire', 'release']);
    await shared.end();
    expect((await rejectionOf(pool.query('DO 0'))).message).to.equal('Pool is closed.');
  });

  it('gives a connection that belongs to its transaction', async () => {
    const { run, shared } = fixture.setUp();
    const outside = new AsyncResource('queue');
    const using = async () => {
      const connection = await shared.getConnection();
      const statement = await connection.prepare('INSERT INTO entries VALUES (?)');
      await outside.runInAsyncScope(() =>
        Promise.all([connection.query(insertion('a')), statement.execute(['b'])]),
      );
      Transaction.current()!.setRollbackOnly();
      return { connection, statement };
    };
    const { connection, statement } = await run(using);
    const late: (() => Promise<unknown>)[] = [
      () => connection.query(insertion('c')),
      () => statement.execute(['d']),
      () => connection.beginTransaction(),
    ];
    for (const call of late) expectError(await rejectionOf(run(call)), 'TRANSACTION_ENDED');
    connection.release();
    expect(await fixture.names()).to.deep.equal([]);
  });

  it('calls back outside a transaction that has just released the connection', async () => {
    const app = fixture.setUp({ connectionLimit: 1 });
    const held = await app.pool.getConnection();
    const current = new Promise((resolve) =>
      app.shared.pool.getConnection(
        (_, connection) => (connection.release(), resolve(Transaction.current())),
      ),
    );
    await fixture.setUp().run(() => (held.release(), current));
    expect(await current).to.equal(undefined);
  });

  it('rolls back a transaction that a released connection has left open', async () => {
    const { run, shared, write } = fixture.setUp();
    await run(async () => {
      const connection = await shared.getConnection();
      await connection.beginTransaction();
      await connection.query(insertion('lost'));
      connection.release();
      await write('kept');
    });
    expect(await fixture.names()).to.deep.equal(['kept']);
  });

  it('refuses what would end the transaction or leave one open', async () => {
    const { run, shared, write } = fixture.setUp();
    await run(async () => {
      const connection = await shared.getConnection();
      const calls = [
        () => shared.query('BEGIN'),
        () => connection.changeUser({}),
        () => connection.reset(),
      ];
      for (const call of calls) expectError(await rejectionOf(call()), 'ILLEGAL_TRANSACTION_STATE');
      await write('kept');
    });
    const byHand = () => write('lost').then(() => shared.query('COMMIT').catch(ignore));
    expectError(await rejectionOf(run(byHand)), 'ILLEGAL_TRANSACTION_STATE', 'COMMIT');
    expect(await fixture.names()).to.deep.equal(['kept']);
  });

  it('splits several statements only where the server would take them', async () => {
    const text = `BEGIN; ${insertion('a')}; SELECT 2 AS two; COMMIT`;
    const several = fixture.setUp({ multipleStatements: true });
    const [results] = await several.run(() => several.shared.query<any[]>(text));
    expect(results.map((result) => result.affectedRows ?? result)).to.deep.equal([
      0,
      1,
      [{ two: 2 }],
      0,
    ]);
    const single = fixture.setUp();
    await rejectionOf(single.run(() => single.shared.query(text.replace(`'a'`, `'b'`))));
    expect(await fixture.names()).to.deep.equal(['a']);
  });

  it('warns once of options that a savepoint cannot have', async () => {
    const { run, shared } = fixture.setUp();
    const db = drizzle(shared);
    const own = (options: any) => () => db.transaction((tx) => tx.execute(sql`DO 0`), options);
    const strict = { isolationLevel: 'serializable', accessMode: 'read only' };
    expect(
      await warningsOf(() => run(own(strict), { isolation: 'SERIALIZABLE', readOnly: true })),
    ).to.deep.equal([]);
    const warnings = await warningsOf(() => run(own(strict)).then(() => run(own(strict))));
    expect(warnings.map(({ code }) => code)).to.deep.equal([
      'ISOLATION_IGNORED',
      'READ_ONLY_IGNORED',
    ]);
  });

  it('streams rows, for query and execute and Drizzle’s iterator', async () => {
    const app = fixture.setUp();
    await app.run(async () => {
      const connection = await connectionOf(app);
      const many = 'SELECT seq FROM seq_1_to_3000';
      const streams = [
        connection.query(many).stream(),
        connection.execute(many).stream({ highWaterMark: 1 }),
      ];
      const [fields] = await once(streams[0]!, 'fields');
      expect(fields[0].name).to.equal('seq');
      for (const stream of streams) expect(await stream.toArray()).to.have.length(3000);
      const table = mysqlTable('seq_1_to_3', { seq: int() });
      const rows: unknown[] = [];
      for await (const { seq } of drizzle(app.shared).select().from(table).iterator())
        rows.push(seq);
      expect(rows).to.deep.equal([1, 2, 3]);
      expect(
        (await rejectionOf(connection.query('SELECT absent').stream().toArray())).errno,
      ).to.equal(1054);
    });
  });

  it('fails a stream whose connection is lost', async () => {
    const app = fixture.setUp();
    const reading = app.run(async () => {
      const connection = await connectionOf(app);
      const rows = connection.query('SELECT SLEEP(10)').stream().toArray();
      rows.catch(ignore);
      await fixture.observer.query(`KILL ${connection.threadId}`);
      await rejectionOf(rows);
    });
    expectError(await rejectionOf(reading), 'UNEXPECTED_ROLLBACK');
  });

  it('does not wait for a stream that is left open', async () => {
    const app = fixture.setUp({}, 50);
    const abandon = async () => {
      await app.write('a');
      await once(
        (await connectionOf(app)).query('SELECT * FROM seq_1_to_100000').stream(),
        'readable',
      );
    };
    await rejectionOf(app.run(() => abandon().then(fail)));
    await app.run(abandon);
    expect(await fixture.names()).to.deep.equal(['a']);
  });

  for (const method of ['close', 'end', Symbol.dispose] as const) {
    it(`undoes what a connection has left open at ${String(method)}()`, async () => {
      const app = fixture.setUp();
      await app.run(async () => {
        const connection: any = await connectionOf(app);
        await called((done) => connection.beginTransaction(done));
        await called((done) => connection.query(insertion('undone'), done));
        connection[method]();
        await app.write('kept');
      });
      expect(await fixture.names()).to.deep.equal(['kept']);
    });
  }

  it('escapes, pauses and resumes through a connection of the transaction', async () => {
    const app = fixture.setUp();
    const seen: unknown[] = [];
    await app.run(async () => {
      const connection = await connectionOf(app);
      await called((done) => connection.connect(done));
      const first = `${connection.escape("it's")} AS ${connection.escapeId('a name')}`;
      const rows = connection.query(`SELECT ${first} UNION ALL SELECT 'next'`);
      rows.on('result', (row: any) => seen.push(row['a name']));
      rows.once('result', () => {
        connection.pause();
        setImmediate(() => (seen.push('resumed'), connection.resume()));
      });
      await once(rows, 'end');
      connection.release();
    });
    expect(seen).to.deep.equal(["it's", 'resumed', 'next']);
  });
});
