import { once } from 'node:events';
import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import pg from 'pg';
import { Container, Injectable, named } from 'proxybeans';
import { postgres, Postgres, transactionalPool } from 'proxybeans/postgres';
import { RecordingDriver } from 'proxybeans/testing';
import { Transaction, Transactional, TransactionManager } from 'proxybeans/transactions';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';
import { fixtureOn } from '../../transactions/backends.js';
import { fail, gate, ignore, warningsOf } from '../../transactions/harness.js';
import { appOn, cursorOf, insert, streamOf } from './support.js';

describe('transactionalPool', () => {
  const fixture = fixtureOn('pg');

  it('refuses a missing query as a client of pg does', async () => {
    const { shared, run } = appOn(fixture.backend);
    const { name, message } = thrownBy(() => fixture.observer.query(undefined as never));
    const query = async () =>
      thrownBy((await shared.connect()).query.bind(null, undefined as never));
    expect(await run(query)).to.include({ name, message });
  });

  it('is a pg.Pool with the counts, events and end of the plain one', async () => {
    const pool = new pg.Pool({ connectionString: fixture.url });
    const shared = transactionalPool(pool);
    expect(shared).to.be.instanceOf(pg.Pool);
    expect([transactionalPool(pool), transactionalPool(shared)]).to.have.members([shared, shared]);
    const connected = once(shared, 'connect');
    const client = await shared.connect();
    expect(await connected).to.have.members([client]);
    expect(shared).to.include({ totalCount: 1, idleCount: 0, options: pool.options });
    client.release();
    await shared.end();
    expect(pool.ended).to.equal(true);
  });

  it('can be stubbed without touching the plain pool', async () => {
    const { shared } = appOn(fixture.backend);
    const { query } = shared;
    const stub = sinon.stub(shared, 'query');
    expect(fixture.backend.pool.query).to.equal(pg.Pool.prototype.query);
    expect(shared.query).to.equal(stub);
    stub.restore();
    expect(shared.query).to.equal(query);
  });

  it('refuses what is not a pool', () => {
    const create = () => transactionalPool(new pg.Client() as any);
    expectError(thrownBy(create), 'INVALID_ARGUMENT', 'transactionalPool()', 'pg.Pool');
  });

  it('queries in the current transaction, which may be registered with either pool', async () => {
    const { shared, run } = appOn(fixture.backend);
    const manager = new Container().register(postgres(shared)).get(TransactionManager);
    await shared.query(insert('outside'));
    await run(() => shared.query({ text: 'INSERT INTO entries VALUES ($1)' }, ['kept']));
    await rejectionOf(manager.run(() => shared.query(insert('lost')).then(fail)));
    expect(await fixture.rows()).to.deep.equal(['kept', 'outside']);
  });

  it('calls callbacks in the transaction of the caller', async () => {
    const { shared, run } = appOn(fixture.backend);
    const config = { text: insert('b') };
    const work = () =>
      new Promise((_, reject) =>
        shared.query(insert('a'), () =>
          shared.connect((_error, client, release) =>
            client!.query(config, () => {
              release();
              shared.query(insert('c'), [], () => shared.query('SELECT 1 / 0', reject));
            }),
          ),
        ),
      );
    expect((await rejectionOf(run(work))).code).to.equal('22012');
    expect(config).to.have.keys('text');
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('answers a query object, or a callback inside a config', async () => {
    const { shared, run } = appOn(fixture.backend);
    const answers = async () => {
      const submit = (sql: string): any => shared.query(new pg.Query(sql));
      const inConfig = await new Promise<any>((resolve) =>
        shared.query({ text: 'SELECT 2 AS n', callback: (_, result) => resolve(result) } as any),
      );
      const { rows } = await submit('SELECT 1 AS n');
      const { code } = await rejectionOf(submit('SELECT 1 / 0'));
      Transaction.current()?.setRollbackOnly();
      return [rows, inConfig.rows, code];
    };
    const expected = [[{ n: 1 }], [{ n: 2 }], '22012'];
    expect(await run(answers)).to.deep.equal(expected);
  });

  it('gives errors a stack that leads to the caller', async () => {
    const { shared, run } = appOn(fixture.backend);
    async function divideByZero() {
      await shared.query('SELECT 1 / 0');
    }
    expect((await rejectionOf(run(divideByZero))).stack).to.include('divideByZero');
  });

  it('gives a client that belongs to its transaction, whatever context uses it', async () => {
    const { shared, run } = appOn(fixture.backend);
    const client = await run(async () => {
      const own = await shared.connect();
      const other = () => own.query(insert('kept')).then(fail);
      await run(other, { propagation: 'REQUIRES_NEW' }).catch(ignore);
      return own;
    });
    expect(client).to.be.instanceOf(pg.Client);
    await run(async () => {
      expectError(await rejectionOf(client.query(insert('late'))), 'TRANSACTION_ENDED');
      expectError(await rejectionOf(client.query(cursorOf(1)).read(1)), 'TRANSACTION_ENDED');
    });
    client.release();
    expect(await fixture.rows()).to.deep.equal(['kept']);
  });

  it('gives an ordinary client outside a transaction, even to be used in one', async () => {
    const { shared, run } = appOn(fixture.backend);
    const client = await shared.connect();
    await rejectionOf(run(() => client.query(insert('a')).then(fail)));
    await client.query(`BEGIN; ${insert('b')}; ROLLBACK`);
    client.release();
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('limits the wait for a client while a transaction is suspended', async () => {
    const borrow = async (max: number) => {
      const { shared, run } = appOn(await fixture.open({ max }), {
        waitTimeout: max > 1 ? 9e3 : 9,
      });
      const apart = async () => {
        const client = await shared.connect();
        await client.query(insert('a'));
        client.release();
        await tick();
      };
      return rejectionOf(run(() => run(apart, { propagation: 'NOT_SUPPORTED' }).then(fail)));
    };
    expectError(await borrow(1), 'CONNECTION_UNAVAILABLE');
    expect((await borrow(2)).message).to.equal('planned');
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('gives a client before the transaction has begun, and none after its end', async () => {
    const { shared, container, run } = appOn(fixture.backend);
    @Injectable()
    class Early {
      @Transactional()
      write() {
        return shared.connect().then((client) => client.query(insert('a')).then(fail));
      }
    }
    await rejectionOf(container.get(Early).write());
    const later = gate();
    const [late] = await run(() => [later.then(() => shared.connect())]);
    later.open();
    expectError(await rejectionOf(late), 'TRANSACTION_ENDED');
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('keeps the connection when a client is released with an error, twice, or ended', async () => {
    const { shared, run } = appOn(fixture.backend);
    await run(async () => {
      const [first, second] = [await shared.connect(), await shared.connect()];
      await first.query(insert('a'));
      first.release(true);
      await (second as unknown as pg.Client).end();
      first.release();
      expectError(await rejectionOf(first.query(insert('b'))), 'ILLEGAL_TRANSACTION_STATE');
    });
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('leaves no listener or property of a client on the connection', async () => {
    const backend = await fixture.open({ max: 1 });
    const { shared, run } = appOn(backend);
    const notices: unknown[] = [];
    await run(async () => {
      const client = Object.assign(await shared.connect(), { mark: 1 });
      client.on('notice', ({ message }) => notices.push(message)).on('error', ignore);
      await client.query("DO $$ BEGIN RAISE NOTICE 'hello'; END $$");
    });
    const plain = await backend.pool.connect();
    const counts = [plain.listenerCount('notice'), plain.listenerCount('error')];
    plain.release();
    expect([notices, counts, 'mark' in plain]).to.deep.equal([['hello'], [0, 0], false]);
  });

  it('lets many clients of one transaction listen, with no warning of a leak', async () => {
    const { shared, run } = appOn(fixture.backend);
    const listen = async () => (await shared.connect()).on('error', ignore);
    const all = () => Promise.all(Array.from({ length: 20 }, listen));
    expect(await warningsOf(() => run(all))).to.deep.equal([]);
  });

  describe('with a cursor or stream', () => {
    it('has other statements wait for it', async () => {
      const { shared, run } = appOn(fixture.backend);
      await run(async () => {
        const cursor = (await shared.connect()).query(cursorOf(3));
        const write = shared.query(insert('a'));
        expect([await cursor.read(2), await cursor.read(2)].flat()).to.have.length(3);
        await write;
      });
      expect(await fixture.rows()).to.deep.equal(['a']);
    });

    it('runs its listeners’ statements in the transaction', async () => {
      const { shared, run } = appOn(fixture.backend);
      const work = async () => {
        const writes: Promise<unknown>[] = [];
        const stream = (await shared.connect()).query(streamOf(5));
        stream.on('data', ({ n }) => writes.push(shared.query(insert(n))));
        await once(stream, 'end');
        await Promise.all(writes);
        expect((await shared.query('TABLE entries')).rowCount).to.equal(5);
        Transaction.current()!.setRollbackOnly();
      };
      await run(work);
      expect(await fixture.rows()).to.deep.equal([]);
    });

    for (const [when, end] of [
      ['its client is released', (client: pg.PoolClient) => client.release()],
      ['the commit has waited for it', ignore],
      ['the method fails', fail],
    ] as const) {
      it(`closes it when ${when}`, async () => {
        const backend = await fixture.open({ max: 1 });
        const { shared, run } = appOn(backend, end === ignore ? { waitTimeout: 20 } : {});
        const cursor = cursorOf(9);
        await run(async () => {
          const client = await shared.connect();
          await client.query(insert('a'));
          await client.query(cursor).read(2);
          end(client);
        }).catch((error) => expect(error.message).to.equal('planned'));
        expectError(await rejectionOf(cursor.read(2)), 'STREAM_INTERRUPTED');
        expect(backend.pool.idleCount).to.equal(1);
        expect(await fixture.rows()).to.deep.equal(end === fail ? [] : ['a']);
      });
    }

    it('fails a reader that awaits a statement behind its own stream', async () => {
      const { shared, run } = appOn(fixture.backend, { waitTimeout: 20 });
      const outcome = run(async () => {
        const client = await shared.connect();
        for await (const { n } of client.query(streamOf(50))) await shared.query(insert(n));
      });
      expectError(await rejectionOf(outcome), 'STREAM_INTERRUPTED');
      expect(await fixture.rows()).to.deep.equal([]);
    });
  });

  describe('in a test with a RecordingDriver', () => {
    const recording = () => new TransactionManager(new RecordingDriver()).providers;

    it('is refused, as Postgres is', async () => {
      const { pool } = fixture.backend;
      const container = new Container().register(postgres(pool)).override(recording());
      const [db, shared] = [container.get(Postgres), transactionalPool(pool)];
      expectError(await rejectionOf(db.query(insert('a'))), 'UNMOCKED_DATABASE');
      await container.get(TransactionManager).run(async () => {
        for (const use of [db.withClient(fail), shared.query(insert('b')), shared.connect()]) {
          expectError(await rejectionOf(use), 'UNMOCKED_DATABASE');
        }
      });
      expect(await fixture.rows()).to.deep.equal([]);
    });

    it('serves another database, whose manager has another name', async () => {
      const { pool } = await fixture.open();
      const container = new Container().register(recording(), postgres(pool, { name: 'audit' }));
      await container.get(TransactionManager).run(async () => {
        await container.get(named(Postgres, 'audit')).query(insert('a'));
        await transactionalPool(pool).query(insert('b'));
      });
      expect(await fixture.rows()).to.deep.equal(['a', 'b']);
    });
  });
});
