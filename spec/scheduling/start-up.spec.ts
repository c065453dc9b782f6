import { expect } from 'chai';
import { Container, Injectable, token, type Provider } from 'proxybeans';
import { ClusterScheduler, Scheduled, scheduling } from 'proxybeans/scheduling';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { jobWith } from './support.js';

const cluster = { cluster: true, name: 'job' };

describe('@Scheduled at start-up', () => {
  const WRONG: [options: any, phrase: string][] = [
    [undefined, 'does not say when to run'],
    [{ initialDelay: 5 }, 'does not say when to run'],
    [{ fixedRate: 1, cron: '* * * * *' }, 'has fixedRate and cron'],
    [{ fixedRate: 0 }, 'at least 1'],
    [{ fixedDelay: Infinity }, 'finite'],
    [{ fixedDelay: '100' }, "is '100'"],
    [{ fixedRate: 1, initialDelay: -1 }, 'at least 0'],
    [{ fixedrate: 1 }, 'fixedRate'],
    [{ fixedRate: 1, timezone: 'UTC' }, 'only cron uses'],
    [{ cron: '* * * * *', timezone: 'Mars/Olympus' }, 'IANA'],
    [{ cron: '61 * * * *' }, 'invalid cron'],
    [{ cron: '2099-01-01T00:00:00' }, 'invalid cron'],
    [{ cron: '0 0 30 2 *' }, 'never fires'],
    [{ fixedRate: 60_000, ...cluster }, 'only cron supports'],
    [{ cron: '* * * * *', cluster: true }, 'no name'],
    [{ cron: '* * * * *', initialDelay: 1, ...cluster }, 'Remove initialDelay'],
    [{ cron: '*/10 * * * * *', ...cluster }, 'whole minutes'],
    [{ cron: '30 0 3 * * *', ...cluster }, 'whole minutes'],
    [{ cron: '0 0 15W * *', ...cluster }, 'does not know W'],
  ];
  for (const [options, phrase] of WRONG) {
    it(`refuses ${JSON.stringify(options)}`, async () => {
      const container = new Container().register(scheduling(), jobWith([options]));
      const error = await rejectionOf(container.start());
      expectError(error, 'INVALID_ARGUMENT', '@Scheduled on Job.run', phrase);
    });
  }

  it('needs scheduling(), however the bean is provided', async () => {
    const Job = jobWith([{ fixedRate: 1 }]);
    const providers: Provider[] = [
      Job,
      { provide: Job, useClass: Job, proxy: false },
      { provide: Job, useFactory: () => new Job() },
      { provide: Job, useValue: new Job() },
    ];
    for (const provider of providers) {
      const container = new Container().register(provider);
      expectError(await rejectionOf(container.start()), 'MISSING_ADVICE', 'scheduling()');
    }
  });

  it('needs pgBoss() for a cluster', async () => {
    const Job = jobWith([{ cron: '@daily', ...cluster }]);
    const container = new Container().register(scheduling(), Job);
    expectError(await rejectionOf(container.start()), 'MISSING_ADVICE', 'pgBoss(boss, pool)');
  });

  it('gives a ClusterScheduler five fields and a time zone', async () => {
    const crons = ['@weekly', ' 0 30  2 ? * WED'];
    const Job = jobWith(crons.map((cron, index) => ({ cron, ...cluster, name: `job-${index}` })));
    const calls: unknown[] = [];
    const useValue = { schedule: async (...args: unknown[]) => void calls.push(args.slice(0, 2)) };
    await using container = new Container();
    await container.register(scheduling(), Job, { provide: ClusterScheduler, useValue }).start();
    const { timeZone: timezone } = new Intl.DateTimeFormat().resolvedOptions();
    const schedules = ['0 0 * * 0', '30 2 * * WED'].map((cron, index) => ({
      name: `job-${index}`,
      cron,
      timezone,
    }));
    expect(calls).to.deep.equal([['Job.run', schedules]]);
  });

  it('refuses a generator', async () => {
    @Injectable()
    class Job {
      @Scheduled({ fixedRate: 1 }) *run() {}
    }
    const container = new Container().register(scheduling(), Job);
    expectError(await rejectionOf(container.start()), 'INVALID_DECORATOR', 'generator');
  });

  it('refuses a class that a factory shows only after the start', async () => {
    const [Job, Late] = [jobWith([{ fixedRate: 1 }]), token<object>('Late')];
    await using container = new Container();
    container.register(scheduling(), { provide: Late, useFactory: () => new Job(), lazy: true });
    await container.start();
    const { cause } = thrownBy(() => container.get(Late));
    expectError(cause, 'INVALID_DECORATOR', '@Scheduled in Job has no effect');
  });

  it('refuses a class that is first asked for after the start', async () => {
    await using container = new Container().register(scheduling());
    await container.start();
    expect(() => container.get(jobWith([{ fixedRate: 1 }]))).to.throw(
      /@Scheduled in Job has no effect/,
    );
  });

  it('refuses a wrong option of scheduling()', () => {
    const error = thrownBy(() => scheduling({ onError: 'log' as any }));
    expectError(error, 'INVALID_ARGUMENT', 'scheduling()');
  });

  it('is shown by explain, and brings no warning', () => {
    const Job = jobWith([{ fixedRate: 500 }, { cron: '@daily', timezone: 'Asia/Tokyo' }]);
    const container = new Container().register(scheduling(), Job);
    const text = String(container.explain(Job, 'run'));
    expect(text).to.include('@Scheduled calls it every 500 ms.');
    expect(text).to.include("@Scheduled calls it at '@daily', in Asia/Tokyo.");
    expect(text).not.to.include('does nothing');
    expect(container.inspect().warnings).to.deep.equal([]);
  });
});
