import { expect } from 'chai';
import pg from 'pg';
import { Container } from 'proxybeans';
import { DurableEventListener, pgBoss } from 'proxybeans/pg-boss';
import sinon from 'sinon';
import { jobWith } from '../../scheduling/support.js';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';
import { Boss, isCurrentMajor, listener, OrderPlaced, useCluster } from './support.js';

describe('the checks of pgBoss() that need no database', () => {
  const pool = new pg.Pool();
  const boss = new Boss({ db: { executeSql: () => expect.fail('It used the database.') } });

  for (const [options, phrase] of [
    [{ name: undefined }, "'name'"],
    [{ name: 'two words' }, 'letters, digits'],
    [{ name: 'confirm.failed' }, "does not end in '.failed'"],
    [{ attempts: 0 }, 'from 1'],
    [{ attempt: 3 }, 'attempts'],
    [{ subclasses: [Date] }, 'extend OrderPlaced'],
  ] as [any, string][]) {
    it(`refuses a listener with ${JSON.stringify(options)}`, async () => {
      const container = new Container().register(pgBoss(boss, pool), listener(undefined, options));
      const error = await rejectionOf(container.start());
      expectError(error, 'INVALID_ARGUMENT', '@DurableEventListener on Mailer.confirm', phrase);
    });
  }

  it('reports a name that two listeners have, or two cluster schedules, in validate()', () => {
    const job = () => jobWith([{ cron: '@daily', cluster: true, name: 'confirm' }]);
    for (const create of [listener, job]) {
      const container = new Container().register(pgBoss(boss, pool), create());
      expect(container.validate()).to.deep.equal([]);
      const problems = container.register(create()).validate();
      expect(problems.map(({ code }) => code)).to.deep.equal(['INVALID_ARGUMENT']);
      expect(problems[0]!.message).to.include("are both named 'confirm'");
    }
  });

  it('refuses a listener without pgBoss()', async () => {
    const error = await rejectionOf(new Container().register(listener()).start());
    expectError(error, 'MISSING_ADVICE', 'Mailer.confirm', 'pgBoss(boss, pool)');
  });

  it('refuses wrong arguments', () => {
    for (const [call, phrase] of [
      [() => pgBoss(pool as any, pool), 'PgBoss'],
      [() => pgBoss(boss, new pg.Client() as any), 'pg.Pool'],
      [() => pgBoss(boss, pool, { concurrency: -1 }), 'concurrency'],
      [() => DurableEventListener(undefined as any, { name: 'a' }), "the event's class"],
    ] as const) {
      expectError(thrownBy(call), 'INVALID_ARGUMENT', phrase);
    }
  });

  it('shows a listener in explain, and brings no warning', () => {
    const Mailer = listener();
    const container = new Container().register(pgBoss(boss, pool), Mailer);
    expect(String(container.explain(Mailer, 'confirm'))).to.include(
      "@DurableEventListener calls it with each OrderPlaced, from the pg-boss queue 'confirm'.",
    );
    expect(container.inspect().warnings).to.deep.equal([]);
  });
});

describe('starting pgBoss()', () => {
  const cluster = useCluster();

  it('refuses a name that is used twice', async () => {
    const Job = jobWith([{ cron: '@daily', cluster: true, name: 'confirm' }]);
    for (const other of [listener(), Job]) {
      const { message } = await rejectionOf(cluster.start([listener(), other]));
      expect(message).to.include("are both named 'confirm'");
    }
  });

  it('refuses a queue that would drop jobs', async () => {
    const { boss } = await cluster.start([]);
    await boss.createQueue('confirm', { policy: 'short' } as any);
    expect((await rejectionOf(cluster.start(listener()))).message).to.include("policy 'short'");
  });

  it('refuses a boss on another database, and stops it', async () => {
    const { container, boss } = cluster.instance(listener());
    const url = Object.assign(new URL(cluster.url), { pathname: '/template1' });
    const pool = new pg.Pool({ connectionString: url.href });
    const stop = sinon.spy(boss, 'stop');
    const stray = new Container().register(pgBoss(boss, pool), listener());
    const { message } = await rejectionOf(stray.start().finally(() => pool.end()));
    expect(message).to.include('different databases');
    sinon.assert.calledOnce(stop);
    await container.close();
  });

  it('stops a boss that it started, once no container uses it', async () => {
    const boss = cluster.newBoss();
    const stop = sinon.spy(boss, 'stop');
    const [one, two] = await Promise.all([1, 2].map(() => cluster.start(listener(), {}, boss)));
    await one!.container.close();
    await two!.publish(new OrderPlaced(1));
    await cluster.untilStates(['completed']);
    sinon.assert.notCalled(stop);
    await two!.container.close();
    sinon.assert.calledOnce(stop);
    expect(boss.listenerCount('error')).to.equal(0);
  });

  it('never takes a boss that failed to start for one that runs', async () => {
    let isDown = true;
    const executeSql = (text: string, values: unknown[]) =>
      isDown ? Promise.reject(new Error('outage')) : cluster.pool.query(text, values);
    const { container } = cluster.instance(listener(), {}, cluster.newBoss({ db: { executeSql } }));
    expectError(await rejectionOf(container.start()), 'START_FAILED', 'outage');
    isDown = false;
    if (isCurrentMajor) await container.start();
    else
      expectError(await rejectionOf(container.start()), 'START_FAILED', 'failed to start before');
  });

  it('leaves a boss that was running as it was', async () => {
    const boss = await cluster.newBoss().start();
    const { container } = await cluster.start(listener(), {}, boss);
    const error = new Error('planned');
    boss.emit('error', error);
    await container.close();
    const queue = await boss.getQueue('confirm').finally(() => boss.stop());
    expect([queue?.name, cluster.errors]).to.deep.equal(['confirm', [error]]);
  });

  it('lets instances create their queues at the same moment', async () => {
    await cluster.start([]);
    const names = ['a', 'b', 'c'];
    await Promise.all(names.map((name) => cluster.start(listener(undefined, { name }))));
    const { rows } = await cluster.pool.query("SELECT name FROM queue WHERE name LIKE '_'");
    expect(rows.map(({ name }) => name)).to.have.members(names);
  });
});
