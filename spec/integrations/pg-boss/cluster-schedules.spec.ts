import { expect } from 'chai';
import { scheduling } from 'proxybeans/scheduling';
import { jobWith } from '../../scheduling/support.js';
import { rejectionOf } from '../../support/errors.js';
import { gate, raise } from '../../transactions/harness.js';
import { until, useCluster } from './support.js';

// These send the jobs that pg-boss's clock would. spec/durable waits for the clock itself.
describe('@Scheduled({ cluster: true })', () => {
  const cluster = useCluster();
  const nightly = { cron: '0 30 2 * * ?', timezone: 'Asia/Tokyo', cluster: true, name: 'nightly' };
  const start = (providers: any, options = {}) =>
    cluster.start(providers, options, cluster.newBoss({ schedule: false }));

  it('stores its schedule, and the latest release has the last word', async () => {
    await start(jobWith([{ ...nightly, cron: '@hourly' }]));
    const { boss } = await start(jobWith([nightly]));
    const [stored, ...others] = await boss.getSchedules();
    expect(stored).to.include({ name: 'nightly', cron: '30 2 * * *', timezone: 'Asia/Tokyo' });
    expect(others).to.deep.equal([]);
  });

  it('never overlaps across instances and schedules, and keeps one missed firing', async () => {
    const done = gate();
    let runs = 0;
    const Job = jobWith([nightly, { ...nightly, name: 'weekly' }], () => (runs++, done));
    const { boss } = await start(Job, { concurrency: 3 });
    await start(Job);
    await boss.send('nightly', {});
    await until(() => runs === 1);
    await boss.send('weekly', {});
    await cluster.untilStates(['completed'], 'weekly');
    await cluster.untilStates(['active', 'created'], 'nightly');
    expect([await boss.send('nightly', {}), runs]).to.deep.equal([null, 1]);
    done.open();
    await cluster.untilStates(['completed', 'completed'], 'nightly');
    expect(runs).to.equal(2);
  });

  it('reports a failure to scheduling({ onError }), and does not retry', async () => {
    const [error, errors] = [new Error('planned'), [] as unknown[]];
    const Job = jobWith([nightly], () => raise(error));
    const { boss } = await start([scheduling({ onError: (e) => errors.push(e) }), Job]);
    await boss.send('nightly', {});
    await cluster.untilStates(['failed'], 'nightly');
    expect([errors, cluster.errors]).to.deep.equal([[error], []]);
  });

  it('reports a firing that it cannot pass to the first schedule, and fails its job', async () => {
    const { boss } = await start(jobWith([nightly, { ...nightly, name: 'weekly' }]));
    const [send, error] = [boss.send.bind(boss), new Error('planned')];
    boss.send = () => Promise.reject(error);
    await send('weekly', {});
    await cluster.untilStates(['failed'], 'weekly');
    expect(cluster.errors).to.deep.equal([error]);
  });

  it('fails the start if pg-boss does not take the schedule', async () => {
    const boss = cluster.newBoss({ schedule: false });
    boss.schedule = () => Promise.reject(new Error('planned'));
    const error = await rejectionOf(cluster.start(jobWith([nightly]), {}, boss));
    expect(error.message).to.include("did not take the cron '30 2 * * *'");
  });
});
