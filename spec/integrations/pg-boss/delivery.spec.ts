import { expect } from 'chai';
import { Injectable, OnStop, PreDestroy } from 'proxybeans';
import { DurableEventListener } from 'proxybeans/pg-boss';
import { Transaction, Transactional } from 'proxybeans/transactions';
import { of } from 'rxjs';
import { expectError } from '../../support/errors.js';
import { fail, gate, raise, warningsOf } from '../../transactions/harness.js';
import { isCurrentMajor, listener, OrderPlaced, until, useCluster } from './support.js';

const AN_HOUR = 3_600_000;

describe('delivering a durable event', () => {
  const cluster = useCluster();
  let log: unknown[];
  beforeEach(() => (log = []));

  it('happens on another instance, through the proxy and in a request of its own', async () => {
    let requests = 0;
    @Injectable({ scope: 'request' })
    class Mailer {
      readonly request = ++requests;
      @DurableEventListener(OrderPlaced, { name: 'confirm' })
      @Transactional()
      async confirm(event: OrderPlaced) {
        log.push([event instanceof OrderPlaced, event.id, this.request, !!Transaction.current()]);
      }
    }
    const { publish } = await cluster.start(Mailer, { concurrency: 0 });
    for (const id of ['a', 'b']) await publish(new OrderPlaced(id));
    await cluster.start(Mailer, { pollingInterval: AN_HOUR });
    await cluster.untilStates(['completed', 'completed']);
    expect(log).to.deep.equal([
      [true, 'a', 1, true],
      [true, 'b', 2, true],
    ]);
  });

  it("follows a local commit with no wait for a poll, outside the publisher's context", async () => {
    const Mailer = listener(() => log.push(Transaction.current()));
    const { run, publish } = await cluster.start(Mailer, { pollingInterval: AN_HOUR });
    await run(() => publish(new OrderPlaced(1)));
    await cluster.untilStates(['completed']);
    expect(log).to.deep.equal([undefined]);
  });

  it('handles as many at once as concurrency allows', async () => {
    const done = gate();
    const Mailer = listener(() => done);
    const { publish } = await cluster.start(Mailer, { concurrency: 2 });
    for (const id of [1, 2, 3]) await publish(new OrderPlaced(id));
    await cluster.untilStates(['active', 'active', 'created']);
    done.open();
    await cluster.untilStates(['completed', 'completed', 'completed']);
  });

  it('backs off between attempts, and then keeps the job for an operator', async () => {
    let isBroken = true;
    const error = new Error('no \0 mail');
    const Mailer = listener(() => isBroken && raise(error), { attempts: 3 });
    const { boss, publish } = await cluster.start([Mailer, listener(undefined, { name: 'ship' })]);
    await publish(new OrderPlaced(1));
    for (const [retries, leastWait] of [1000, 2000].entries()) {
      let job: any;
      await until(async () => {
        [job] = await cluster.jobs();
        return job.state === 'retry' && job.retry_count === retries;
      });
      expect(job.start_after - job.started_on).to.be.at.least(leastWait);
      await cluster.pool.query('UPDATE job SET start_after = now()');
    }
    await cluster.untilStates(['failed']);
    expect(cluster.errors).to.deep.equal([error, error, error]);
    expect((await cluster.jobs())[0].output.message).to.equal('no \uFFFD mail');
    expect(await cluster.states('ship')).to.deep.equal(['completed']);

    const [kept] = await cluster.jobs('confirm.failed');
    expect(kept.keep_until.getFullYear()).to.be.above(new Date().getFullYear() + 8);
    isBroken = false;
    await boss.send('confirm', kept.data);
    await cluster.untilStates(['failed', 'completed']);
  });

  it("fails if its request's beans cannot be destroyed, or its result is never consumed", async () => {
    @Injectable({ scope: 'request' })
    class Mailer {
      @DurableEventListener(OrderPlaced, { name: 'confirm', attempts: 1 }) confirm() {}
      @PreDestroy() flush() {
        fail();
      }
    }
    const Lazy = listener(() => of(1), { name: 'ship', attempts: 1 });
    const { publish } = await cluster.start([Mailer, Lazy], { onError: undefined });
    const warnings = await warningsOf(async () => {
      await publish(new OrderPlaced(1));
      for (const name of ['confirm', 'ship']) await cluster.untilStates(['failed'], name);
    });
    const codes = warnings.map(({ cause }) => cause.code);
    expect(codes).to.have.members(['DESTRUCTION_FAILED', 'UNCONSUMED_RESULT']);
    expectError(warnings[0], 'DELIVERY_FAILED', '@DurableEventListener on Mailer.confirm');
  });

  it('goes on to the next event when a listener outlasts its job', async () => {
    const hung = gate();
    const Mailer = listener(({ id }) => id === 1 && hung, { attempts: 1 });
    const { boss, publish } = await cluster.start(Mailer);
    await boss.updateQueue('confirm', { expireInSeconds: 1 } as any);
    for (const id of [1, 2]) await publish(new OrderPlaced(id));
    await cluster.untilStates(['failed', 'completed']);
    hung.open();
    expectError(cluster.errors[0], 'JOB_EXPIRED', 'expireInSeconds');
  });

  if (isCurrentMajor) {
    it('keeps the heartbeat of a queue that has one', async () => {
      const done = gate();
      const { boss, publish } = await cluster.start(listener(() => done));
      await boss.updateQueue('confirm', { heartbeatSeconds: 10 } as any);
      await publish(new OrderPlaced(1));
      await cluster.untilStates(['active']);
      const beat = async () => (await cluster.jobs())[0].heartbeat_on;
      const first = await beat();
      await until(async () => (await beat()) > first).finally(done.open);
    });
  }

  it('outlives an outage of the database, and reports it once', async () => {
    let refusals: number | undefined;
    const executeSql = (text: string, values: unknown[]) =>
      refusals === undefined
        ? cluster.pool.query(text, values)
        : Promise.reject(new Error(`outage ${refusals++}`));
    const boss = cluster.newBoss({ db: { executeSql }, schedule: false, supervise: false });
    const Mailer = listener(({ id }) => id === 1 && (refusals = 0));
    const { publish } = await cluster.start(Mailer, {}, boss);
    await publish(new OrderPlaced(1));
    await until(() => refusals! > 3);
    refusals = undefined;
    await publish(new OrderPlaced(2));
    // The first could not be marked, so it is delivered again when it expires.
    await cluster.untilStates(['active', 'completed']);
    expect(cluster.errors.map(({ message }) => message)).to.deep.equal(['outage 0']);
  });

  it('is finished and marked by close(), which takes no more', async () => {
    const stopping = gate();
    @Injectable()
    class Mailer {
      @DurableEventListener(OrderPlaced, { name: 'confirm' }) async confirm() {
        await stopping;
        await publish(new OrderPlaced('during close'));
        log.push('confirmed');
      }
      @OnStop() stop() {
        stopping.open();
      }
      @PreDestroy() destroy() {
        log.push('destroyed');
      }
    }
    const { container, publish } = await cluster.start(Mailer);
    await publish(new OrderPlaced(1));
    await cluster.untilStates(['active']);
    await container.close();
    expect(log).to.deep.equal(['confirmed', 'destroyed']);
    expect(await cluster.states()).to.deep.equal(['completed', 'created']);
    expect(cluster.errors).to.deep.equal([]);
  });

  it('may close the container itself', async () => {
    const closed = gate();
    const Mailer = listener(() => container.close({ timeout: Infinity }).then(closed.open));
    const { container, publish } = await cluster.start(Mailer);
    await publish(new OrderPlaced(1));
    await closed;
  });

  it('still happens if close() is called as the job is being fetched', async () => {
    const { publish } = await cluster.start(listener(), { concurrency: 0 });
    await publish(new OrderPlaced(1));
    const { container, boss } = cluster.instance(listener(() => log.push('confirmed')));
    const [fetch, fetched, closing] = [boss.fetch.bind(boss), gate(), gate()];
    boss.fetch = ((name: string) => fetch(name).finally(() => (fetched.open(), closing))) as any;
    await container.start();
    await fetched;
    await Promise.all([container.close(), closing.open()]);
    expect([log, await cluster.states()]).to.deep.equal([['confirmed'], ['completed']]);
  });
});
