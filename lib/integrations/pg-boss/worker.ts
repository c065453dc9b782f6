import { clearInterval, clearTimeout, setInterval, setTimeout } from 'node:timers';
import { LONGEST_TIMER } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import { ProxybeansError, type Container } from '../../index.js';
import type { Boss, Job } from './boss.js';
import { outputOf, type Report } from './failures.js';

export interface WorkerSetting {
  readonly container: Container;
  readonly boss: Boss;
  readonly report: Report;
  readonly pollingInterval: number;
}

/**
 * Takes the jobs of one queue, one at a time. It calls `fetch` and not `work`, because in pg-boss 10
 * `work` waits between jobs, cannot be awaited as it stops, and ends the process if the database is
 * down when a job completes.
 */
export class Worker {
  #isStopped = false;
  #wasWoken = false;
  #isFailing = false;
  #endSleep: (() => void) | undefined;

  /** `handle` reports its own failure, and then rejects with it. */
  constructor(
    private readonly setting: WorkerSetting,
    private readonly queue: string,
    private readonly handle: (job: Job) => Promise<unknown>,
  ) {}

  /** Fulfils once it has stopped. */
  async run(): Promise<void> {
    while (!this.#isStopped) {
      this.#wasWoken = false;
      const hadJob = await this.#poll();
      if (!hadJob && !this.#wasWoken) await this.#sleep();
    }
  }

  /** Looks for a job now. */
  wake(): void {
    this.#wasWoken = true;
    this.#endSleep?.();
  }

  stop(): void {
    this.#isStopped = true;
    this.wake();
  }

  #sleep(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.setting.pollingInterval);
      this.#endSleep = () => resolve(clearTimeout(timer));
    });
  }

  async #poll(): Promise<boolean> {
    const { container, report } = this.setting;
    const name = this.queue;
    try {
      // close() waits for a request, so a job that has been taken is also run and marked.
      const hadJob = await container.runInRequest(() => this.#takeJob());
      this.#isFailing = false;
      return hadJob;
    } catch (error) {
      const isClosing = error instanceof ProxybeansError && error.code === 'CONTAINER_CLOSED';
      // Once for an outage, and not at each poll.
      if (!isClosing && !this.#isFailing) {
        await report('PG_BOSS_FAILED', `The worker of '${name}'`, error, { name });
      }
      this.#isFailing = true;
      return false;
    }
  }

  async #takeJob(): Promise<boolean> {
    const { boss } = this.setting;
    const [job] = await boss.fetch(this.queue, {});
    if (job === undefined) return false;
    await this.#handleInTime(job).then(
      () => boss.complete(this.queue, job.id),
      (error: unknown) => boss.fail(this.queue, job.id, outputOf(error)),
    );
    return true;
  }

  /** Gives up when the job expires, so that a method that hangs does not block its queue. */
  async #handleInTime(job: Job): Promise<void> {
    const { boss, report } = this.setting;
    const site = { name: this.queue, jobId: job.id };
    const what = `Job ${job.id} of '${this.queue}'`;
    const seconds = Number(job.expireInSeconds);
    const touch = (): void =>
      void boss.touch?.(this.queue, job.id).catch((e) => report('PG_BOSS_FAILED', what, e, site));
    const heartbeat = job.heartbeatSeconds ? setInterval(touch, job.heartbeatSeconds * 500) : 0;
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise<Error>((resolve) => {
      timer = setTimeout(() => resolve(expired(seconds)), Math.min(seconds * 1000, LONGEST_TIMER));
      timer.unref();
    });
    try {
      const error = await Promise.race([this.handle(job).then(() => undefined), expiry]);
      if (error === undefined) return;
      await report('JOB_EXPIRED', what, error, site);
      throw error;
    } finally {
      clearTimeout(timer);
      clearInterval(heartbeat);
    }
  }
}

function expired(seconds: number): Error {
  return toError({
    code: 'JOB_EXPIRED',
    fact: `It is still running after its expireInSeconds of ${seconds}, and may now run a second time.`,
    fix: 'Make the method end sooner, or raise expireInSeconds on the queue.',
  });
}
