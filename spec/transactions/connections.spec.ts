import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Transaction } from 'proxybeans/transactions';
import sinon from 'sinon';
import { expectError, rejectionOf } from '../support/errors.js';
import { describeOnEachDriver, type Fixture, type Query } from './backends.js';
import { gate, harness, raise } from './harness.js';

async function pidOf(query: Query): Promise<number> {
  return (await query('SELECT pg_backend_pid() AS pid'))[0].pid;
}

/** Ends a session from outside, and waits until its process has gone. */
async function kill(fixture: Fixture, pid: number): Promise<void> {
  await fixture.observer.query('SELECT pg_terminate_backend($1, 10000)', [pid]);
}

async function untilGone(fixture: Fixture, pid: number): Promise<void> {
  const sql = 'SELECT 1 FROM pg_stat_activity WHERE pid = $1';
  while ((await fixture.observer.query(sql, [pid])).rowCount) await sleep(10);
}

describeOnEachDriver('isolation and readOnly', (fixture) => {
  const isolationOf = async (query: Query) =>
    (await query('SHOW transaction_isolation'))[0].transaction_isolation;

  for (const [isolation, shown] of [
    ['READ_UNCOMMITTED', 'read uncommitted'],
    ['READ_COMMITTED', 'read committed'],
    ['REPEATABLE_READ', 'repeatable read'],
    ['REPEATABLE READ', 'repeatable read'],
    ['SERIALIZABLE', 'serializable'],
  ] as const) {
    it(`begins at ${isolation}`, async () => {
      const { run, query } = harness(fixture.backend);
      const seen = async () => [await isolationOf(query), Transaction.current()!.isolation];
      expect(await run(seen, { isolation })).to.deep.equal([shown, shown.toUpperCase()]);
    });
  }

  it('refuses writes when read-only, and leaves nothing set on the connection', async () => {
    const { run, write, query } = harness(await fixture.open({ max: 1 }));
    const outcome = run(() => write('a'), { readOnly: true, isolation: 'SERIALIZABLE' });
    expect((await rejectionOf(outcome)).code).to.equal('25006');
    await run(() => write('b'));
    expect(await run(() => isolationOf(query))).to.equal('read committed');
    expect(await fixture.rows()).to.deep.equal(['b']);
  });

  it('ignores the settings of a call that joins, as Spring does', async () => {
    const { run, write } = harness(fixture.backend);
    const joined = () => write('a').then(() => Transaction.current()!.readOnly);
    expect(await run(() => run(joined, { readOnly: true, timeout: 1 }))).to.equal(false);
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('passes on a serialization failure with its code', async () => {
    const { run, write, query } = harness(fixture.backend);
    await write('a');
    const work = async () => {
      await query('SELECT * FROM entries');
      await fixture.observer.query("UPDATE entries SET name = 'theirs'");
      await query("UPDATE entries SET name = 'mine'");
    };
    expect((await rejectionOf(run(work, { isolation: 'SERIALIZABLE' }))).code).to.equal('40001');
  });
});

describeOnEachDriver('timeout', (fixture) => {
  // On a busy machine, to connect could use up a timeout before the work has begun.
  beforeEach(() => fixture.backend.pool.query('SELECT'));

  for (const propagation of ['REQUIRED', 'NESTED'] as const) {
    it(`stops the running statement of a ${propagation} call on the server`, async () => {
      const { run, write, query } = harness(await fixture.open({ max: 1 }));
      const pid = await run(() => pidOf(query));
      const outcomes: string[] = [];
      const work = async () => {
        Transaction.current()!.afterCompletion((how) => outcomes.push(how));
        await write('a');
        await run(() => Promise.all([query('SELECT pg_sleep(600)'), write('b')]), { propagation });
      };
      const error = await rejectionOf(run(work, { name: 'Reports.build', timeout: 300 }));
      expectError(error, 'TRANSACTION_TIMEOUT', 'Reports.build', '300 ms');
      // Closing the socket alone would leave it asleep.
      await untilGone(fixture, pid);
      await run(() => write('next'));
      expect(outcomes).to.deep.equal(['rolledBack']);
      expect(await fixture.rows()).to.deep.equal(['next']);
    });
  }

  it('stops a statement that nobody awaits', async () => {
    const { run, query } = harness(fixture.backend);
    let statement!: Promise<any>;
    const work = () => void (statement = rejectionOf(query('SELECT pg_sleep(600)')));
    expectError(await rejectionOf(run(work, { timeout: 300 })), 'TRANSACTION_TIMEOUT');
    expectError(await statement, 'TRANSACTION_TIMEOUT');
  });

  it('rolls back a method that hangs on something else, whatever the rules say', async () => {
    const { run, write } = harness(fixture.backend);
    const later = gate();
    let body!: Promise<unknown>;
    const work = () =>
      (body = write('a')
        .then(() => later)
        .then(() => write('b')));
    const outcome = run(work, { timeout: 300, noRollbackFor: [Error] });
    expectError(await rejectionOf(outcome), 'TRANSACTION_TIMEOUT');
    later.open();
    expectError(await rejectionOf(body), 'TRANSACTION_TIMEOUT');
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('rolls back when the timer fires ahead of the clock, as timers may', async () => {
    const { run, write } = harness(fixture.backend);
    const clock = sinon.stub(performance, 'now').returns(performance.now());
    const outcome = run(() => write('a').then(gate), { timeout: 300, noRollbackFor: [Error] });
    const error = await rejectionOf(outcome).finally(() => clock.restore());
    expectError(error, 'TRANSACTION_TIMEOUT');
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('covers beforeCommit, and not afterCommit', async () => {
    const { run } = harness(fixture.backend);
    const stuck = run(() => Transaction.current()!.beforeCommit(gate), { timeout: 100 });
    expectError(await rejectionOf(stuck), 'TRANSACTION_TIMEOUT');
    await run(() => 'connected');
    await run(() => Transaction.current()!.afterCommit(() => sleep(600)), { timeout: 500 });
  });
});

describeOnEachDriver('a pool of one', (fixture) => {
  const cases = [
    ['waitTimeout', 'CONNECTION_UNAVAILABLE', { manager: { waitTimeout: 50 } }],
    ['the inner timeout', 'CONNECTION_UNAVAILABLE', { inner: { timeout: 50 } }],
    ['the outer timeout', 'TRANSACTION_TIMEOUT', { outer: { timeout: 300 } }],
    ['the pool’s timeout', 'CONNECTION_UNAVAILABLE', { pool: { connectionTimeoutMillis: 1000 } }],
    [
      'waitTimeout, for NOT_SUPPORTED',
      'CONNECTION_UNAVAILABLE',
      { manager: { waitTimeout: 50 }, inner: { propagation: 'NOT_SUPPORTED' } },
    ],
  ] as [string, string, any][];

  for (const [limit, code, { pool, manager, outer, inner }] of cases) {
    it(`names both calls at ${limit}`, async () => {
      const { run, write } = harness(await fixture.open({ max: 1, ...pool }), manager);
      await run(() => 'connected');
      const audit = () =>
        run(() => write('audit'), { name: 'Audit.log', propagation: 'REQUIRES_NEW', ...inner });
      const error = await rejectionOf(run(audit, { name: 'Orders.place', ...outer }));
      expectError(error, code, 'Audit.log', 'Orders.place', 'timeout');
      await run(() => write('next'));
      expect(await fixture.rows()).to.deep.equal(['next']);
    });
  }

  it('lets a caller that holds no connection wait past waitTimeout', async () => {
    const { run, write } = harness(await fixture.open({ max: 1 }), { waitTimeout: 1 });
    await Promise.all([run(() => sleep(50)), run(() => write('a')), write('b')]);
    expect(await fixture.rows()).to.deep.equal(['a', 'b']);
  });
});

describeOnEachDriver('a killed connection', (fixture) => {
  /** Runs `rest` in a transaction that has written, and checks that the pool recovers. */
  async function errorOf(
    rest: (pid: number, app: ReturnType<typeof harness>) => unknown,
    expected = 'rolledBack',
  ) {
    const app = harness(await fixture.open({ max: 1 }));
    const events: string[] = [];
    const outcome = app.run(async () => {
      Transaction.current()!.afterCommit(() => events.push('afterCommit'));
      Transaction.current()!.afterCompletion((how) => events.push(how));
      await app.write('lost');
      await rest(await pidOf(app.query), app);
    });
    const error = await rejectionOf(outcome);
    await app.run(() => app.write('next'));
    expect(events).to.deep.equal([expected]);
    expect(await fixture.rows()).to.deep.equal(['next']);
    return error;
  }

  it('keeps the error of the statement that was running', async () => {
    const error = await errorOf((pid, { query }) => query(`SELECT pg_terminate_backend(${pid})`));
    expect(error.code).to.equal('57P01');
  });

  it('gives the next statement the server’s error', async () => {
    const error = await errorOf((pid, { write }) => kill(fixture, pid).then(() => write('more')));
    expect(error.code).to.equal('57P01');
  });

  it('keeps the method’s error when the rollback fails too', async () => {
    const original = new Error('original');
    const work = (pid: number) => kill(fixture, pid).then(() => raise(original));
    expect(await errorOf(work)).to.equal(original);
    await fixture.observer.query('DELETE FROM entries');
    expect(await errorOf((pid, { nested }) => nested(() => work(pid)))).to.equal(original);
  });

  it('reports a rollback when the method returns', async () => {
    const error = await errorOf((pid) => kill(fixture, pid));
    expectError(error, 'UNEXPECTED_ROLLBACK');
    expect(error.cause.code).to.equal('57P01');
  });

  it('says that the outcome is uncertain when it is lost during the commit', async () => {
    const error = await errorOf(
      (_pid, { query }) =>
        query(`
        CREATE FUNCTION quit() RETURNS trigger LANGUAGE plpgsql
          AS 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(10); END';
        CREATE CONSTRAINT TRIGGER quit AFTER INSERT ON entries INITIALLY DEFERRED
          FOR EACH ROW EXECUTE FUNCTION quit();
        INSERT INTO entries VALUES ('fatal')`),
      'unknown',
    );
    expectError(error, 'COMMIT_UNCERTAIN');
    expect(error.cause.code).to.equal('57P01');
  });
});
