import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { expect } from 'chai';
import { mysql } from 'proxybeans/mysql';
import { Transaction } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';
import { fail, gate, ignore } from '../../transactions/harness.js';
import { Fixture, insertion } from './fixture.js';

describe('transactions on mysql2', () => {
  const fixture = new Fixture();

  it('goes on after a failed statement', async () => {
    const { run, write, db } = fixture.setUp();
    await run(async () => {
      await write('a');
      expect((await rejectionOf(write('a'))).code).to.equal('ER_DUP_ENTRY');
      await rejectionOf(db.execute('SELECT ?', [undefined]));
      expect(Transaction.current()!.isRollbackOnly).to.equal(false);
      await db.execute('INSERT INTO entries VALUES (?)', ['b']);
    });
    expect(await fixture.names()).to.deep.equal(['a', 'b']);
  });

  it('goes on after a lock wait timeout', async () => {
    const { run, write, db } = fixture.setUp();
    await run(async () => {
      await write('held');
      const waiting = async () => {
        await write('other');
        await db.query('SET innodb_lock_wait_timeout = 0');
        expect((await rejectionOf(write('held'))).code).to.equal('ER_LOCK_WAIT_TIMEOUT');
      };
      await run(waiting, { propagation: 'REQUIRES_NEW' });
    });
    expect(await fixture.names()).to.deep.equal(['held', 'other']);
  });

  for (const place of ['the transaction', 'a NESTED call']) {
    it(`loses all of the work to a deadlock that is caught in ${place}`, async () => {
      const { watched, nested, write, outcomes } = fixture.setUp();
      const taken = { a: gate(), b: gate() };
      const crossing = (own: 'a' | 'b', other: 'a' | 'b') =>
        watched(async () => {
          await write(own).then(taken[own].open);
          await taken[other];
          await (place === 'the transaction' ? write(other) : nested(() => write(other))).catch(
            ignore,
          );
          await write(`after ${own}`).catch(ignore);
        });
      const ends = await Promise.allSettled([crossing('a', 'b'), crossing('b', 'a')]);
      const victim = ends.find((end) => end.status === 'rejected')!;
      expectError(victim.reason, 'UNEXPECTED_ROLLBACK');
      expect(victim.reason.cause.code).to.equal('ER_LOCK_DEADLOCK');
      expect(outcomes.sort()).to.deep.equal(['committed', 'rolledBack']);
      expect(await fixture.names()).to.deep.equal([
        'a',
        victim === ends[0] ? 'after b' : 'after a',
        'b',
      ]);
    });
  }

  const ENDING = [
    'CREATE TABLE other (id int)',
    '/* why */ truncate entries',
    '# why\nALTER TABLE entries ADD id int',
    '/*!40000 DROP TABLE entries */',
    'LOCK TABLES entries WRITE',
    'ANALYZE TABLE entries',
    `SELECT 'it\\'s'; DROP TABLE entries`,
    'CREATE PROCEDURE p() BEGIN SELECT 1; END',
    'BEGIN',
    'commit',
    'ROLLBACK AND CHAIN',
  ];
  for (const sql of ENDING) {
    it(`does not send ${JSON.stringify(sql)}, and rolls back`, async () => {
      const { watched, write, db, outcomes } = fixture.setUp({ multipleStatements: true });
      const caught = watched(async () => {
        await write('before');
        expectError(await rejectionOf(db.query(sql)), 'ILLEGAL_TRANSACTION_STATE', 'not sent');
        await rejectionOf(write('after'));
      });
      expectError(await rejectionOf(caught), 'UNEXPECTED_ROLLBACK');
      expect([outcomes, await fixture.names()]).to.deep.equal([['rolledBack'], []]);
    });
  }

  it('sends what only looks as if it ended the transaction', async () => {
    const { run, write, shared } = fixture.setUp({ multipleStatements: true });
    const harmless = [
      `SELECT '; COMMIT', "; BEGIN", 'it\\'s; COMMIT', 'it''s; COMMIT' AS \`; COMMIT\``,
      'SELECT 1; -- ; COMMIT',
      '/* COMMIT; */ DO 1--1 # ; COMMIT',
      'CREATE TEMPORARY TABLE scratch (id int); DROP TEMPORARY TABLE scratch',
      'SAVEPOINT own; ROLLBACK TO own; ROLLBACK WORK TO SAVEPOINT own; RELEASE SAVEPOINT own',
      'BEGIN NOT ATOMIC SELECT 1; BEGIN SELECT 2; END; END',
      'ANALYZE SELECT 1',
      `SET sql_mode = 'NO_BACKSLASH_ESCAPES'`,
      `SELECT '\\', '; COMMIT'`,
    ];
    const failing = run(async () => {
      await write('lost');
      for (const sql of harmless) await shared.query(sql);
      fail();
    });
    expect((await rejectionOf(failing)).message).to.equal('planned');
    expect(await fixture.names()).to.deep.equal([]);
  });

  const HIDDEN = [
    'DROP TABLE IF EXISTS absent',
    'DROP TABLE absent',
    'START TRANSACTION',
    'BEGIN COMMIT; START TRANSACTION; SELECT 1; END',
  ];
  for (const body of HIDDEN) {
    it(`reports a procedure that runs ${body}`, async () => {
      const { watched, write, db, outcomes } = fixture.setUp();
      await db.query(`CREATE OR REPLACE PROCEDURE hidden() ${body}`);
      const caught = watched(async () => {
        await write('before');
        expectError(await rejectionOf(db.query('CALL hidden()')), 'ILLEGAL_TRANSACTION_STATE');
        await rejectionOf(write('after'));
      });
      expectError(await rejectionOf(caught), 'ILLEGAL_TRANSACTION_STATE');
      expect([outcomes, await fixture.names()]).to.deep.equal([['unknown'], ['before']]);
    });
  }

  it('runs a procedure in the transaction', async () => {
    const { run, db } = fixture.setUp();
    await db.query('CREATE PROCEDURE put(n text) INSERT INTO entries VALUES (n)');
    await rejectionOf(run(() => db.query(`CALL put('lost')`).then(fail)));
    await run(() =>
      db.execute('CALL put(?)', ['a']).then(() => rejectionOf(db.query(`CALL put('a')`))),
    );
    expect(await fixture.names()).to.deep.equal(['a']);
  });

  it('leaves no transaction open in the pool', async () => {
    const { run, write, db } = fixture.setUp({ connectionLimit: 1, multipleStatements: true });
    const opening = ['BEGIN', 'SET autocommit = 0', 'BEGIN; SELECT 1', 'BEGIN; SELECT absent'];
    for (const sql of opening) await rejectionOf(db.query(sql)).then(() => write(sql));
    await run(() => db.query('SET autocommit = 0'));
    await write('last');
    expect(await fixture.names()).to.deep.equal([...opening, 'last'].sort());
  });

  it('keeps its connection after a statement fails outside a transaction', async () => {
    const { value } = fixture.setUp();
    const id = await value('SELECT CONNECTION_ID()');
    await rejectionOf(value('SELECT absent'));
    expect(await value('SELECT CONNECTION_ID()')).to.equal(id);
  });

  it('gives isolation and readOnly to one transaction only', async () => {
    const { run, write, value } = fixture.setUp({ connectionLimit: 1 });
    const seesNewRows = (name: string) => async () => {
      const before = await value('SELECT COUNT(*) FROM entries');
      await fixture.observer.query(insertion(name));
      return [
        Transaction.current()!.isolation,
        (await value('SELECT COUNT(*) FROM entries')) > before,
      ];
    };
    expect(await run(seesNewRows('a'), { isolation: 'READ_COMMITTED' })).to.deep.equal([
      'READ COMMITTED',
      true,
    ]);
    expect(await run(seesNewRows('b'))).to.deep.equal(['REPEATABLE READ', false]);
    expect((await rejectionOf(run(() => write('c'), { readOnly: true }))).errno).to.equal(1792);
    await run(() => write('c'));
  });

  it('kills the statement when time is up, with the pool exhausted', async () => {
    const { run, write, value } = fixture.setUp({ connectionLimit: 1 });
    const slow = () => write('a').then(() => value('SELECT BENCHMARK(2000000000, MD5(1))'));
    expectError(await rejectionOf(run(slow, { timeout: 300 })), 'TRANSACTION_TIMEOUT');
    // Its lock would last as long as the statement.
    await fixture.observer.query(
      `SET STATEMENT innodb_lock_wait_timeout = 5 FOR ${insertion('a')}`,
    );
  });

  it('does not commit a statement that passed mysql2’s timeout', async () => {
    const { run, write, db } = fixture.setUp();
    const sql = `INSERT INTO entries SELECT CONCAT('slow', SLEEP(10))`;
    const caught = run(() => write('a').then(() => rejectionOf(db.query({ sql, timeout: 50 }))));
    expectError(await rejectionOf(caught), 'UNEXPECTED_ROLLBACK', 'timeout');
    await write('a');
    expect(await fixture.names()).to.deep.equal(['a']);
  });

  it('says that the outcome is unknown when the commit gets no answer', async () => {
    const { hostname, port } = new URL(fixture.uri);
    const proxy = createServer((client) => {
      const server = connect(Number(port), hostname);
      let isCommitting = false;
      client.on('data', (data) => (isCommitting = data.includes('COMMIT'))).pipe(server);
      server.on('data', (data) =>
        isCommitting ? (client.destroy(), server.destroy()) : client.write(data),
      );
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const { watched, write, outcomes } = fixture.setUp({
      port: (proxy.address() as AddressInfo).port,
    });
    const error = await rejectionOf(watched(() => write('stored'))).finally(() => proxy.close());
    expectError(error, 'COMMIT_UNCERTAIN');
    expect([outcomes, await fixture.names()]).to.deep.equal([['unknown'], ['stored']]);
  });

  it('refuses bad arguments', async () => {
    const { pool, db } = fixture.setUp();
    for (const other of [undefined, {}, fixture.observer, (fixture.observer as any).connection]) {
      expectError(
        thrownBy(() => mysql(other)),
        'INVALID_ARGUMENT',
        'mysql()',
        'createPool',
      );
    }
    expectError(
      thrownBy(() => mysql(pool, { nmae: 'x' } as any)),
      'INVALID_ARGUMENT',
      'mysql()',
    );
    expectError(await rejectionOf(db.query(7 as any)), 'INVALID_ARGUMENT', 'Mysql.query');
    expectError(await rejectionOf(db.execute('DO 0', ignore)), 'INVALID_ARGUMENT', 'callback');
  });
});
