import { expect } from 'chai';
import pg from 'pg';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fixtureOn } from '../../transactions/backends.js';
import { fail, ignore, warningsOf } from '../../transactions/harness.js';
import { appOn, insert } from './support.js';

describe('a library’s own transaction on a transactionalPool', () => {
  const fixture = fixtureOn('pg');

  /** Sends the statements on one client, inside a transaction, and gives the rows that it sees. */
  async function seenAfter(...statements: string[]): Promise<string[]> {
    const { shared, run } = appOn(fixture.backend);
    let seen!: string[];
    const outcome = run(async () => {
      const client = await shared.connect();
      for (const statement of statements) await client.query(statement);
      client.release();
      seen = (await shared.query('TABLE entries')).rows.map(({ name }) => name);
      fail();
    });
    expect((await rejectionOf(outcome)).message).to.equal('planned');
    expect(await fixture.rows()).to.deep.equal([]);
    return seen;
  }

  for (const [begin, commit, rollback] of [
    ['BEGIN', 'COMMIT', 'ROLLBACK'],
    ['begin ', 'commit;', '\n rollback ;;'],
    ['BEGIN WORK', 'END', 'ABORT'],
    ['start transaction read write', 'COMMIT TRANSACTION', 'ROLLBACK WORK AND NO CHAIN'],
    ['BEGIN TRANSACTION ISOLATION LEVEL read committed, NOT DEFERRABLE;', 'end work', 'abort work'],
    ['/* a /* nested */ comment */ BEGIN -- trace', '-- it’s; done\nCOMMIT', 'ROLLBACK/**/'],
    ['BEGIN; SET TRANSACTION ISOLATION LEVEL READ COMMITTED', 'SELECT 1; COMMIT', 'ROLLBACK; END'],
  ] as const) {
    it(`is a savepoint when it begins with ${JSON.stringify(begin)}`, async () => {
      const statements = [begin, insert('a'), commit, begin, insert('b'), rollback, insert('c')];
      expect(await seenAfter(...statements)).to.deep.equal(['a', 'c']);
    });
  }

  it('may chain, begin twice, and set savepoints of its own', async () => {
    const seen = await seenAfter(
      ...['BEGIN', 'BEGIN', insert('a'), 'COMMIT AND CHAIN', insert('b'), 'ROLLBACK AND CHAIN'],
      ...['SAVEPOINT "s"', insert('c'), 'rollback to "s"', 'release "s"', insert('d'), 'COMMIT'],
    );
    expect(seen).to.deep.equal(['a', 'd']);
  });

  it('is rolled back if its client is released first', async () => {
    expect(await seenAfter(insert('a'), 'BEGIN', insert('b'))).to.deep.equal(['a']);
  });

  for (const [sql, name] of [
    [insert('x; COMMIT; y'), 'x; COMMIT; y'],
    [insert("it''s; ROLLBACK;"), "it's; ROLLBACK;"],
    ["INSERT INTO entries VALUES (E'\\'; COMMIT; ''')", "'; COMMIT; '"],
    ["INSERT INTO entries VALUES ('\\'); /* '; COMMIT; */", '\\'],
    ['INSERT INTO entries SELECT $t$ $$; END; $t$ AS "; ABORT;"', ' $$; END; '],
    [`${insert('a')} -- ; COMMIT`, 'a'],
    [`DO $$ BEGIN ${insert('a')}; END; $$`, 'a'],
    [
      `CREATE FUNCTION f() RETURNS text LANGUAGE sql BEGIN ATOMIC
         SELECT CASE WHEN true THEN 1 END; SELECT 'a';
       END; INSERT INTO entries SELECT f()`,
      'a',
    ],
  ] as const) {
    it(`leaves ${JSON.stringify(sql.slice(0, 60))} as text`, async () => {
      expect(await seenAfter(sql, `BEGIN; DELETE FROM entries; ROLLBACK`)).to.deep.equal([name]);
      expect(await seenAfter(`BEGIN; ${sql}\n; COMMIT`)).to.deep.equal([name]);
    });
  }

  it('leaves text that is not valid SQL to the server', async () => {
    const { shared, run } = appOn(fixture.backend);
    for (const sql of ['BEGIN NOW', "BEGIN; SELECT 'open", 'COMMIT /* open']) {
      expect((await rejectionOf(run(() => shared.query(sql)))).code).to.equal('42601');
    }
  });

  it('gets the results that pg gives, in every form of query', async () => {
    const { shared, run } = appOn(fixture.backend);
    const results = async () => {
      const client = await shared.connect();
      const all = [
        await client.query({ text: 'START TRANSACTION', name: 'start' }),
        await new Promise((resolve) => client.query(new pg.Query('END')).on('end', resolve)),
        await client.query({ text: 'BEGIN; SELECT 7; ABORT', rowMode: 'array' }),
      ].flat() as pg.QueryResult[];
      client.release();
      return all.map(({ command, rowCount, rows }) => ({ command, rowCount, rows }));
    };
    expect(await run(results)).to.deep.equal(await results());
  });

  it('keeps the order of statements that are sent without waiting', async () => {
    const { shared, run } = appOn(fixture.backend);
    const own = async (name: string, end: string) => {
      const client = await shared.connect();
      const statements = [`BEGIN; ${insert(name)}`, insert(name), end, insert(`after ${name}`)];
      await Promise.all(statements.map((sql) => client.query(sql)));
      client.release();
    };
    await run(() => Promise.all([own('a', 'ROLLBACK'), own('b', 'COMMIT'), own('c', 'ROLLBACK')]));
    expect(await fixture.rows()).to.deep.equal(['after a', 'after b', 'after c', 'b', 'b']);
  });

  it('fails at COMMIT after a caught error, and leaves the outer one usable', async () => {
    const { shared, run } = appOn(fixture.backend);
    await run(async () => {
      const client = await shared.connect();
      await client.query(`BEGIN; ${insert('a')}; SELECT 1 / 0`).catch(ignore);
      expectError(await rejectionOf(client.query('COMMIT')), 'UNEXPECTED_ROLLBACK', 'by zero');
      await client.query('ROLLBACK');
      await client.query(insert('b'));
    });
    expect(await fixture.rows()).to.deep.equal(['b']);
  });

  it('is read-only by itself, and warns of an isolation that it does not get', async () => {
    const { shared, run } = appOn(fixture.backend);
    const work = async () => {
      await shared.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; COMMIT');
      const refused = shared.query(`BEGIN; SET TRANSACTION READ ONLY; ${insert('a')}; COMMIT`);
      expect((await rejectionOf(refused)).code).to.equal('25006');
      await shared.query(`BEGIN ISOLATION LEVEL SERIALIZABLE; ${insert('b')}; COMMIT`);
    };
    const warnings = await warningsOf(() => run(work, { isolation: 'REPEATABLE_READ' }));
    expect(warnings).to.have.length(1);
    expectError(warnings[0], 'ISOLATION_IGNORED', 'SERIALIZABLE');
    expect(await fixture.rows()).to.deep.equal(['b']);
  });

  it('counts READ UNCOMMITTED as READ COMMITTED, as PostgreSQL does', async () => {
    const { shared, run } = appOn(fixture.backend);
    const work = async () => {
      for (const level of ['READ COMMITTED', 'REPEATABLE READ'])
        await shared.query(`BEGIN ISOLATION LEVEL ${level}; COMMIT`);
    };
    const warnings = await warningsOf(() => run(work, { isolation: 'READ_UNCOMMITTED' }));
    expect(warnings).to.have.length(1);
    expectError(warnings[0], 'ISOLATION_IGNORED', 'REPEATABLE READ', 'runs at READ COMMITTED');
  });

  for (const sql of ['BEGIN', 'COMMIT', 'ROLLBACK', 'COMMIT AND CHAIN']) {
    it(`is refused where the pool itself is sent a lone ${sql}`, async () => {
      const { shared, run } = appOn(fixture.backend);
      const outcome = run(() => shared.query(insert('a')).then(() => shared.query(sql)));
      expectError(await rejectionOf(outcome), 'ILLEGAL_TRANSACTION_STATE', 'by hand');
      expect(await fixture.rows()).to.deep.equal([]);
    });
  }
});
