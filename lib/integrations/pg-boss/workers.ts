import { OnStop, PreDestroy } from '../../index.js';
import type { Job } from './boss.js';
import { Worker, type WorkerSetting } from './worker.js';

/** Jobs are taken once every other bean has started, and no more once any stops. */
export const LAST = { phase: Number.MAX_SAFE_INTEGER };

/** The workers of one container, by queue. */
export class Workers {
  readonly #byQueue = new Map<string, Worker[]>();
  #isStopped = false;

  constructor(
    readonly setting: WorkerSetting,
    private readonly concurrency: number,
  ) {}

  /** Gives a queue as many workers as `concurrency` allows, and no more than `most`. */
  start(queue: string, handle: (job: Job) => Promise<unknown>, most = Infinity): void {
    if (this.#isStopped) return;
    const length = Math.min(this.concurrency, most);
    const workers = Array.from({ length }, () => new Worker(this.setting, queue, handle));
    this.#byQueue.set(queue, workers);
    for (const worker of workers) void worker.run();
  }

  wake(queue: string): void {
    this.#byQueue.get(queue)?.forEach((worker) => worker.wake());
  }

  /** It need not wait: a job in progress is a request, which `close()` waits for next. */
  @OnStop(LAST)
  @PreDestroy()
  stop(): void {
    this.#isStopped = true;
    for (const worker of [...this.#byQueue.values()].flat()) worker.stop();
  }
}
