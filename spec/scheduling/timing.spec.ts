import { expect } from 'chai';
import { sleep, useFakeTime } from './support.js';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const iso = (times: number[]) => times.map((time) => new Date(time).toISOString().slice(0, 16));

describe('when a @Scheduled method runs', () => {
  const time = useFakeTime();

  it('counts fixedDelay from the end of a run', async () => {
    const runs = await time.runsOf([{ fixedDelay: 100 }], () => sleep(30));
    await time.clock.tickAsync(300);
    expect(runs).to.deep.equal([0, 130, 260]);
  });

  it('counts fixedRate from the start of a run, after initialDelay', async () => {
    const runs = await time.runsOf([{ fixedRate: 100, initialDelay: 50 }], () => sleep(30));
    await time.clock.tickAsync(300);
    expect(runs).to.deep.equal([50, 150, 250]);
  });

  it('follows a synchronous tick, for a synchronous method', async () => {
    const runs = await time.runsOf([{ fixedRate: 100 }]);
    time.clock.tick(250);
    expect(runs).to.deep.equal([0, 100, 200]);
  });

  for (const schedule of [{ fixedRate: 1000, initialDelay: 1000 }, { cron: '* * * * * *' }]) {
    it(`leaves out what a long run has missed, with ${Object.keys(schedule)[0]}`, async () => {
      const lengths = [3500];
      const runs = await time.runsOf([schedule], () => sleep(lengths.pop() ?? 1));
      await time.clock.tickAsync(6500);
      expect(runs).to.deep.equal([1000, 5000, 6000]);
    });

    it(`runs once after the process was suspended, with ${Object.keys(schedule)[0]}`, async () => {
      const runs = await time.runsOf([schedule]);
      time.clock.jump(60_500);
      await time.clock.tickAsync(1000);
      expect(runs).to.deep.equal([60_500, 61_000]);
    });
  }

  it("has a method's several schedules take turns", async () => {
    const schedules = [{ fixedRate: 100 }, { fixedRate: 250 }, { cron: '* * * * * *' }];
    let [active, mostActive] = [0, 0];
    const runs = await time.runsOf(schedules, async () => {
      mostActive = Math.max(mostActive, ++active);
      await sleep(40);
      active--;
    });
    await time.clock.tickAsync(1090);
    expect(mostActive).to.equal(1);
    expect(runs.slice(0, 6)).to.deep.equal([0, 40, 100, 200, 250, 300]);
    expect(runs.slice(-3)).to.deep.equal([1000, 1040, 1080]);
  });

  it("waits longer than Node's longest timer", async () => {
    const runs = await time.runsOf([{ fixedDelay: 60 * DAY, initialDelay: 30 * DAY }]);
    const yearly = await time.runsOf([{ cron: '0 0 1 4 *', timezone: 'UTC' }]);
    time.clock.tick(100 * DAY);
    expect(runs).to.deep.equal([30 * DAY, 90 * DAY]);
    expect(iso(yearly)).to.deep.equal(['1970-04-01T00:00']);
  });

  it('holds cron back for initialDelay', async () => {
    const runs = await time.runsOf([{ cron: '0/10 * * * * ?', initialDelay: 25_000 }]);
    time.clock.tick(45_000);
    expect(runs).to.deep.equal([30_000, 40_000]);
  });

  describe('in a time zone', () => {
    async function parisRuns(cron: string, from: string, hours: number) {
      time.clock.setSystemTime(new Date(from));
      const runs = await time.runsOf([{ cron, timezone: 'Europe/Paris' }]);
      time.clock.tick(hours * HOUR);
      return iso(runs);
    }

    it('runs a time that daylight saving skips at the end of the gap', async () => {
      expect(await parisRuns('30 2 * * *', '2026-03-28T00:00Z', 72)).to.deep.equal([
        '2026-03-28T01:30',
        '2026-03-29T01:00',
        '2026-03-30T00:30',
      ]);
    });

    it('runs a time that comes twice once', async () => {
      expect(await parisRuns('30 2 * * *', '2026-10-24T12:00Z', 48)).to.deep.equal([
        '2026-10-25T00:30',
        '2026-10-26T01:30',
      ]);
    });

    it('goes on through the repeated hour', async () => {
      expect(await parisRuns('30 * * * *', '2026-10-25T00:00Z', 3)).to.deep.equal([
        '2026-10-25T00:30',
        '2026-10-25T01:30',
        '2026-10-25T02:30',
      ]);
    });
  });

  describe('after the clock is set back', () => {
    it('keeps its rate', async () => {
      time.clock.setSystemTime(DAY);
      const runs = await time.runsOf([{ fixedRate: 100 }]);
      time.clock.tick(50);
      time.clock.setSystemTime(50);
      time.clock.tick(200);
      expect(runs).to.deep.equal([DAY, 100, 200]);
    });

    it('runs no cron firing early or twice', async () => {
      const runs = await time.runsOf([{ cron: '0 * * * *', timezone: 'UTC' }]);
      time.clock.tick(1.5 * HOUR);
      time.clock.setSystemTime(0);
      time.clock.tick(2.5 * HOUR);
      expect(runs).to.deep.equal([HOUR, 2 * HOUR]);
    });
  });
});
