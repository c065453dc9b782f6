import { expect } from 'chai';
import pg from 'pg';
import { postgres, Postgres } from 'proxybeans/postgres';
import { Transaction } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';
import { fixtureOn } from '../../transactions/backends.js';
import { fail, harness, ignore, warningsOf } from '../../transactions/harness.js';

describe('Postgres', () => {
  const fixture = fixtureOn('pg');
  function setUp(backend = fixture.backend) {
    const app = harness(backend);
    return { ...app, db: app.container.get(Postgres) };
  }

  it('gives pg’s result, for text or a query object', async () => {
    const { db } = setUp();
    const result = await db.query('INSERT INTO entries VALUES ($1)', ["it's text"]);
    expect(result).to.include({ command: 'INSERT', rowCount: 1 });
    const { rows } = await db.query({ name: 'find', text: 'SELECT $1::int AS n', values: [7] });
    expect(rows).to.deep.equal([{ n: 7 }]);
    expect(await fixture.rows()).to.deep.equal(["it's text"]);
  });

  it('hands pg one statement at a time, in the order of the calls', async () => {
    const { db, run, write } = setUp();
    const names = ['c', 'a', 'd', 'b'];
    // pg warns when statements pile up on a client.
    expect(await warningsOf(() => run(() => Promise.all(names.map(write))))).to.deep.equal([]);
    const { rows } = await db.query('SELECT name FROM entries ORDER BY cmin::text');
    expect(rows.map(({ name }) => name)).to.deep.equal(names);
  });

  it('lends the transaction’s client, and sees an error that was swallowed on it', async () => {
    const { db, run } = setUp();
    const insert = () =>
      db.withClient((client) => client.query("INSERT INTO entries VALUES ('a')"));
    await rejectionOf(run(() => insert().then(fail)));
    const swallow = () => db.withClient((client) => client.query('SELECT 1 / 0').catch(ignore));
    expectError(await rejectionOf(run(() => insert().then(swallow))), 'UNEXPECTED_ROLLBACK');
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('reports a commit that the server turned into a rollback', async () => {
    const { db, run } = setUp();
    const unawaited = async (client: pg.PoolClient) =>
      void client.query('SELECT 1 / 0').catch(ignore);
    expectError(await rejectionOf(run(() => db.withClient(unawaited))), 'UNEXPECTED_ROLLBACK');
  });

  it('commits after an error that never reached the server', async () => {
    const { db, run, write } = setUp();
    await run(() => write('a').then(() => db.withClient(fail).catch(ignore)));
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('refuses BEGIN by hand, and leaves no open transaction in the pool', async () => {
    const { db, write } = setUp(await fixture.open({ max: 1 }));
    expectError(await rejectionOf(db.query('BEGIN')), 'ILLEGAL_TRANSACTION_STATE', 'by hand');
    await write('a');
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('notices work that rolls back by hand and then throws', async () => {
    const { db, run, write } = setUp(fixture.backend);
    const original = new Error('original');
    const legacy = () =>
      db.withClient(async (client) => {
        await client.query('BEGIN');
        await client.query('SELECT 1 / 0').catch(() => client.query('ROLLBACK'));
        throw original;
      });
    const error = await rejectionOf(
      run(() =>
        write('a')
          .then(legacy)
          .catch(() => {}),
      ),
    );
    expectError(error, 'ILLEGAL_TRANSACTION_STATE', 'by hand');
    expect(error.cause).to.equal(original);
  });

  it('is rollback-only by what the server says, whether or not withClient throws', async () => {
    const { db, run, write } = setUp(fixture.backend);
    const marks: boolean[] = [];
    const markAfter = (work: Parameters<typeof db.withClient>[0]) =>
      run(async () => {
        await write('a');
        await db.withClient(work).catch(() => {});
        marks.push(Transaction.current()!.isRollbackOnly);
      });
    await markAfter(() => Promise.reject(new Error('not SQL')));
    const swallowed = markAfter((client) => client.query('SELECT 1 / 0').catch(() => {}));
    expectError(await rejectionOf(swallowed), 'UNEXPECTED_ROLLBACK', 'division by zero');
    expect(marks).to.deep.equal([false, true]);
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('leaves the pool open, and no listener on its clients', async () => {
    const backend = await fixture.open({ max: 1 });
    const { container, run, write } = setUp(backend);
    const listeners = async () => {
      const client: any = await backend.pool.connect();
      const count =
        client.listenerCount('error') + client.connection.listenerCount('readyForQuery');
      client.release();
      return count;
    };
    const before = await listeners();
    await run(() => write('a'));
    await container.close();
    expect(await listeners()).to.equal(before);
  });

  it('refuses bad arguments', async () => {
    const { db } = setUp();
    expectError(
      thrownBy(() => postgres(new pg.Client() as any)),
      'INVALID_ARGUMENT',
      'pg.Pool',
    );
    expectError(
      thrownBy(() => postgres(undefined as any)),
      'INVALID_ARGUMENT',
    );
    const misspelt = () => postgres(fixture.backend.pool, { ordre: 1 } as any);
    expectError(thrownBy(misspelt), 'INVALID_ARGUMENT', 'postgres()', 'order');
    expectError(
      await rejectionOf(db.query(new pg.Query('SELECT 1') as any)),
      'INVALID_ARGUMENT',
      'withClient',
    );
    expectError(await rejectionOf(db.query('SELECT 1', ignore as any)), 'INVALID_ARGUMENT');
  });
});
