import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { expect } from 'chai';
import pg from 'pg';
import { Transaction } from 'proxybeans/transactions';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fixtureOn } from '../../transactions/backends.js';
import { fail, ignore, warningsOf } from '../../transactions/harness.js';
import { appOn, cursorOf, insert, streamOf } from './support.js';

describe('a connection of Postgres', () => {
  const fixture = fixtureOn('pg');

  it('takes pg’s other forms of query', async () => {
    const { db } = appOn(await fixture.open({ max: 1 }));
    await db.query({ name: 'twice', text: 'SELECT $1::int * 2 AS n', values: [1] }, null);
    expect((await db.query({ name: 'twice', values: [2] })).rows).to.deep.equal([{ n: 4 }]);
  });

  it('calls a client’s listeners and callbacks in its transaction', async () => {
    const { db, run, write } = appOn(fixture.backend);
    const writes: Promise<unknown>[] = [];
    const work = async (client: pg.PoolClient) => {
      client.once('notice', () => writes.push(write('notice')));
      client.query("DO $$ BEGIN RAISE NOTICE ''; END $$", () => writes.push(write('callback')));
      await once(client, 'drain');
      const stream = client.query(streamOf(3)).on('data', ({ n }) => writes.push(write(n)));
      await once(stream, 'end');
    };
    const warnings = await warningsOf(() => rejectionOf(run(() => db.withClient(work).then(fail))));
    expect(await Promise.all(writes)).to.have.length(5);
    expect([warnings, await fixture.rows()]).to.deep.equal([[], []]);
  });

  it('fails a commit that the server answers by rolling back', async () => {
    const backend = await fixture.open({ max: 1 });
    const { run, write } = appOn(backend);
    const acquired = once(backend.pool, 'acquire');
    const work = async () => {
      await write('a');
      const [client] = await acquired;
      client.query('SELECT 1 / 0').catch(ignore);
    };
    expectError(await rejectionOf(run(work)), 'UNEXPECTED_ROLLBACK', 'in place of COMMIT');
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('is not opened in the context of a transaction', async () => {
    const backend = await fixture.open();
    const { run } = appOn(backend);
    const seen: unknown[] = [];
    backend.pool.on('connect', () => seen.push(Transaction.current()));
    await run(() => run(ignore, { propagation: 'REQUIRES_NEW' }));
    expect(seen).to.deep.equal([undefined, undefined]);
  });

  it('lets a client that was kept work in its transaction, and no longer', async () => {
    const { db, run } = appOn(fixture.backend);
    const keep = () => db.withClient(async (client) => client);
    const inside = await run(async () => {
      const client = await keep();
      await client.query(insert('a'));
      return client;
    });
    expectError(await rejectionOf(inside.query(insert('b'))), 'TRANSACTION_ENDED');
    expectError(await rejectionOf((await keep()).query(insert('c'))), 'ILLEGAL_TRANSACTION_STATE');
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  for (const [sql, outcome, rows] of [
    ['ROLLBACK', 'rolledBack', []],
    ['COMMIT', 'unknown', ['a']],
    [`ROLLBACK; ${insert('b')}`, 'unknown', ['b']],
  ] as const) {
    it(`sends nothing after ${sql} by hand, and reports '${outcome}'`, async () => {
      const { db, run } = appOn(fixture.backend);
      const outcomes: string[] = [];
      const work = async (client: pg.PoolClient) => {
        Transaction.current()!.afterCompletion((how) => outcomes.push(how));
        for (const statement of [insert('a'), sql, insert('c')]) await client.query(statement);
      };
      expectError(await rejectionOf(run(() => db.withClient(work))), 'ILLEGAL_TRANSACTION_STATE');
      expect([outcomes, await fixture.rows()]).to.deep.equal([[outcome], rows]);
    });
  }

  for (const [kind, open] of [
    ['cursor', (client: pg.PoolClient) => client.query(cursorOf(9)).read(2)],
    ['cursor that was never read', (client: pg.PoolClient) => void client.query(cursorOf(9))],
    ['stream', (client: pg.PoolClient) => once(client.query(streamOf(9)), 'readable')],
  ] as const) {
    it(`closes a ${kind} that withClient leaves open`, async () => {
      const backend = await fixture.open({ max: 1 });
      const { db, run, nested, write } = appOn(backend);
      const leave = (end: () => void) => db.withClient(async (c) => (await open(c), end()));
      await leave(ignore);
      await run(async () => {
        await leave(ignore);
        expect((await rejectionOf(nested(() => leave(fail)))).message).to.equal('planned');
        await write('a');
      });
      expect(backend.pool.idleCount).to.equal(1);
      expect(await fixture.rows()).to.deep.equal(['a']);
    });
  }

  it('goes on after a query that pg refuses to send', async () => {
    const { db, run, write } = appOn(fixture.backend);
    await run(async () => {
      await db.withClient(async (client) => void client.query({} as any).catch(ignore));
      await write('a');
    });
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('does not wait for a client that its user has ended', async () => {
    const { db, run, write } = appOn(await fixture.open({ max: 1 }));
    const end = async (client: pg.PoolClient) => {
      client.query('SELECT pg_sleep(1)').catch(ignore);
      await (client as unknown as pg.Client).end();
    };
    await rejectionOf(run(() => write('lost').then(() => db.withClient(end))));
    await write('a');
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('recovers from a failed query with the rows option', async () => {
    const { db, run, nested, write } = appOn(fixture.backend);
    const paged = { text: 'SELECT 1 / (3 - generate_series(1, 5))', rows: 2 };
    await run(async () => {
      for (const query of [() => db.query(paged), () => db.withClient((c) => c.query(paged))]) {
        expect((await rejectionOf(nested(query))).code).to.equal('22012');
      }
      await write('a');
    });
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  describe('after pg’s query_timeout', () => {
    const slow = { text: "INSERT INTO entries SELECT 'b' FROM pg_sleep(600)", query_timeout: 50 };

    it('is rollback-only, and does not commit', async () => {
      const { db, run, write } = appOn(fixture.backend);
      const outcome = run(async () => {
        await write('a');
        await db.query(slow).catch(ignore);
        expect(Transaction.current()!.isRollbackOnly).to.equal(true);
      });
      expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK', 'Query read timeout');
      expect(await fixture.rows()).to.deep.equal([]);
    });

    it('goes on from a savepoint', async () => {
      const { db, run, nested, write } = appOn(fixture.backend);
      await run(async () => {
        await nested(() => db.query(slow)).catch(ignore);
        await write('a');
      });
      expect(await fixture.rows()).to.deep.equal(['a']);
    });
  });

  it('leaves it to the server to close the socket of a cancel request', async () => {
    const { hostname, port } = new URL(fixture.url);
    const closers: string[] = [];
    const relay = createServer({ allowHalfOpen: true }, (client) => {
      const server = connect(Number(port), hostname).on('error', ignore);
      client.on('error', ignore).pipe(server).pipe(client);
      client.once('data', (first) => {
        if (first.length !== 16) return;
        client.on('end', () => closers.push('client'));
        server.on('end', () => closers.push('server'));
      });
    });
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    const host = `127.0.0.1:${(relay.address() as AddressInfo).port}`;
    const connectionString = Object.assign(new URL(fixture.url), { host }).href;
    const { run, query } = appOn(await fixture.open({ connectionString }));
    await run(() => 'connected');
    const outcome = run(() => query('SELECT pg_sleep(600)'), { timeout: 500 });
    expectError(await rejectionOf(outcome), 'TRANSACTION_TIMEOUT');
    await once(relay.close(), 'close');
    expect(closers).to.deep.equal(['server', 'client']);
  });
});
