import { expect } from 'chai';
import { Container, Injectable, Intercept, isProxy, OnStart } from 'proxybeans';
import { PostConstruct, PreDestroy, type Invocation } from 'proxybeans';
import { Scheduled, scheduling } from 'proxybeans/scheduling';
import { RecordingDriver } from 'proxybeans/testing';
import { Transaction, TransactionManager } from 'proxybeans/transactions';
import { of } from 'rxjs';
import { expectError, rejectionOf } from '../support/errors.js';
import { fail, raise, warningsOf } from '../transactions/harness.js';
import { jobWith, sleep, useFakeTime } from './support.js';

describe('a run of a @Scheduled method', () => {
  const time = useFakeTime();
  let log: unknown[];
  beforeEach(() => (log = []));

  it('goes through the proxy, in a request of its own', async () => {
    let requests = 0;
    @Injectable({ scope: 'request' })
    class Visit {
      readonly serial = ++requests;
      @PreDestroy() end() {
        log.push(`end ${this.serial}`);
      }
    }
    @Injectable({ deps: [Visit] })
    class Job {
      constructor(private readonly visit: Visit) {}
      @Scheduled({ fixedRate: 100 })
      @Intercept((call: Invocation) => (log.push(isProxy(call.proxy)), call.proceed()))
      async run() {
        log.push(`run ${this.visit.serial}`);
      }
    }
    await time.start(Job);
    await time.clock.tickAsync(150);
    expect(log).to.deep.equal([true, 'run 1', 'end 1', true, 'run 2', 'end 2']);
  });

  it('is left out, with no report, if it falls due just after close()', async () => {
    const warnings = await warningsOf(async () => {
      const container = await time.start(
        jobWith([{ fixedRate: 100, initialDelay: 100 }], () => log.push('run')),
      );
      const closing = container.close();
      time.clock.tick(100);
      await time.clock.tickAsync(100);
      await closing;
    });
    expect([log, warnings]).to.deep.equal([[], []]);
  });

  it('is in no transaction of whoever starts the container or advances the clock', async () => {
    const manager = new TransactionManager(new RecordingDriver());
    await manager.run(async () => {
      await time.start(jobWith([{ fixedRate: 100 }], () => log.push(Transaction.current())));
      time.clock.tick(100);
    });
    expect(log).to.deep.equal([undefined, undefined]);
  });

  for (const [options, builds] of [
    [{ lazy: true }, 1],
    [{ proxy: false }, 1],
    [{ scope: 'prototype' }, 2],
    [{ scope: 'request' }, 2],
  ] as const) {
    it(`waits for a bean with ${JSON.stringify(options)} to be built`, async () => {
      @Injectable(options)
      class Job {
        @PostConstruct() async build() {
          log.push('built');
        }
        @Scheduled({ fixedRate: 100 }) run() {
          log.push('run');
        }
      }
      await time.start(Job);
      await time.clock.tickAsync(150);
      expect(log.toSorted()).to.deep.equal([...Array(builds).fill('built'), 'run', 'run']);
    });
  }

  it('happens for each bean of a class, and for a subclass', async () => {
    const Job = jobWith([{ fixedRate: 100 }, { fixedRate: 70 }], () => log.push(Date.now()));
    class Heir extends Job {}
    await time.start(Job, { provide: Heir, useClass: Heir });
    time.clock.tick(100);
    expect(log).to.deep.equal([0, 0, 0, 0, 70, 70, 100, 100]);
  });

  describe('that fails', () => {
    const error = new Error('planned');

    it('is given to onError, and the schedule goes on', async () => {
      const bodies = [() => raise(error), () => Promise.reject(error), () => log.push('fine')];
      const onError = (...args: unknown[]) => log.push(args);
      await time.start(
        scheduling({ onError }),
        jobWith([{ fixedDelay: 100 }], () => bodies.shift()!()),
      );
      await time.clock.tickAsync(200);
      const report = [error, { signature: 'Job.run' }];
      expect(log).to.deep.equal([report, report, 'fine']);
    });

    it('is a process warning without onError', async () => {
      await time.start(jobWith([{ fixedDelay: 100 }], () => raise(error)));
      const warnings = await warningsOf(() => time.clock.tickAsync(100));
      expect(warnings.map(({ cause }) => cause)).to.deep.equal([error, error]);
      expectError(warnings[0], 'SCHEDULED_RUN_FAILED', '@Scheduled on Job.run failed: planned');
    });

    it('is a process warning if onError fails too', async () => {
      await time.start(
        scheduling({ onError: () => Promise.reject(error) }),
        jobWith([{ fixedDelay: 100 }], fail),
      );
      const warnings = await warningsOf(() => time.clock.tickAsync(100));
      expect(warnings.map(({ message }) => message.split(' failed')[0])).to.deep.equal([
        ...['The onError for @Scheduled on Job.run', '@Scheduled on Job.run'],
        ...['The onError for @Scheduled on Job.run', '@Scheduled on Job.run'],
      ]);
    });

    it('includes one that returns work that nothing would start', async () => {
      const bodies = [() => of(1), async () => of(1)];
      await time.start(
        scheduling({ onError: (error) => log.push(error) }),
        jobWith([{ fixedDelay: 100 }], () => bodies.shift()?.()),
      );
      await time.clock.tickAsync(200);
      expect(log).to.have.length(2);
      for (const each of log) expectError(each, 'UNCONSUMED_RESULT', 'Job.run', 'lastValueFrom');
    });
  });

  describe('and the container', () => {
    it('comes after every @OnStart method, and never after a failed start', async () => {
      const Job = jobWith([{ fixedRate: 100 }], () => log.push(Date.now()));
      const slowStart = (end: () => void) => {
        @Injectable()
        class Slow {
          @OnStart({ phase: 1000 }) start() {
            return sleep(500).then(end);
          }
        }
        return time.start(Job, Slow);
      };
      const failure = rejectionOf(slowStart(fail));
      await time.clock.tickAsync(1000);
      await failure;
      expect([log, time.clock.countTimers()]).to.deep.equal([[], 0]);

      void slowStart(() => {});
      await time.clock.tickAsync(550);
      expect(log).to.have.length(1);
      expect(log[0]).to.be.at.least(1500);
    });

    it('is waited for by close(), which drops the runs that wait and every timer', async () => {
      @Injectable()
      class Job {
        @Scheduled({ fixedRate: 100 })
        @Scheduled({ fixedDelay: 100 })
        async run() {
          await sleep(500);
          log.push('ran');
        }
        @PreDestroy() destroy() {
          log.push('destroyed');
        }
      }
      const container = await time.start(Job, jobWith([{ cron: '@daily' }]));
      await time.clock.tickAsync(10);
      const closing = container.close();
      await time.clock.tickAsync(2000);
      await closing;
      expect([log, time.clock.countTimers()]).to.deep.equal([['ran', 'destroyed'], 0]);
    });

    it('may close the container itself', async () => {
      const Job = jobWith([{ fixedRate: 100 }], () => container.close());
      const container: Container = await time.start(Job);
      await time.clock.tickAsync(0);
      await container.close();
      expect(time.clock.countTimers()).to.equal(0);
    });
  });
});
