import { describeThrown } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import { ClusterScheduler, type ClusterSchedule } from '../../scheduling/index.js';
import type { Queues } from './queues.js';
import type { Workers } from './workers.js';

/** A job's data. A firing has no content, and a later release may give it some. */
const FIRING = { version: 1 };
const NO_RETRY = { retryLimit: 0 };

/** Runs cluster schedules on pg-boss's clock. A stately queue has one active job, and one waiting. */
export class BossScheduler extends ClusterScheduler {
  constructor(
    private readonly queues: Queues,
    private readonly workers: Workers,
  ) {
    super();
  }

  async schedule(
    signature: string,
    schedules: readonly ClusterSchedule[],
    run: () => Promise<void>,
  ): Promise<void> {
    const place = `@Scheduled on ${signature}`;
    for (const { name } of schedules) this.queues.claim(name, place);
    for (const schedule of schedules) await this.#store(schedule, place);
    // A queue has one schedule. The others pass their firings to the first, so that none overlap.
    const [first, ...others] = schedules.map(({ name }) => name) as [string, ...string[]];
    this.workers.start(first, unlessRunning(run), 1);
    for (const name of others) this.workers.start(name, () => this.#fire(first, name), 1);
  }

  async #store({ name, cron, timezone }: ClusterSchedule, place: string): Promise<void> {
    await this.queues.ensure(name, { policy: 'stately', ...NO_RETRY });
    try {
      await this.queues.boss.schedule(name, cron, FIRING, { tz: timezone, ...NO_RETRY });
    } catch (cause) {
      const fact = `pg-boss did not take the cron '${cron}' of ${place}: ${describeThrown(cause)}`;
      throw toError({ code: 'PG_BOSS_FAILED', fact }, { cause });
    }
  }

  async #fire(queue: string, from: string): Promise<void> {
    try {
      await this.queues.boss.send(queue, FIRING, NO_RETRY);
      this.workers.wake(queue);
    } catch (error) {
      const { report } = this.workers.setting;
      await report('PG_BOSS_FAILED', `A firing of '${from}'`, error, { name: from });
      throw error;
    }
  }
}

/** A worker goes on when its job expires. Firings must not then pile up behind the run. */
function unlessRunning(run: () => Promise<void>): () => Promise<void> {
  let isRunning = false;
  return async () => {
    if (isRunning) return;
    isRunning = true;
    await run().finally(() => (isRunning = false));
  };
}
