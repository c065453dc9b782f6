import { AsyncResource } from 'node:async_hooks';
import { LONGEST_TIMER } from '../errors/arguments.js';
import type { ScheduledMethod } from './scheduled-method.js';
import type { Timetable } from './timetable.js';

/** How often a long wait looks at the wall clock. Timers stand still while a machine sleeps. */
const CLOCK_CHECK_INTERVAL = 3_600_000;

/**
 * Runs a method by one timetable. It uses the global timers as they are at each moment, and makes
 * no promise for a synchronous method, so that fake timers drive it with `tick` as with `tickAsync`.
 */
export class Ticker {
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;
  /** A fake timer fires in the context of whoever advances it, which may be a transaction. */
  readonly #context = new AsyncResource('proxybeans.Scheduled');

  constructor(
    private readonly timetable: Timetable,
    private readonly method: ScheduledMethod,
  ) {}

  start(): void {
    this.#wait(this.timetable.first());
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  #wait(delay: number | undefined): void {
    if (delay === undefined || this.#isStopped) return;
    const longest = this.timetable.remaining ? CLOCK_CHECK_INTERVAL : LONGEST_TIMER;
    const step = Math.max(0, Math.min(Math.ceil(delay), longest));
    this.#timer = setTimeout(() => {
      const remaining = this.timetable.remaining?.() ?? delay - step;
      if (remaining > 0) this.#wait(remaining);
      else this.#context.runInAsyncScope(() => this.#fire());
    }, step);
  }

  #fire(): void {
    const { method } = this;
    const running = method.inTurn(() => (this.#isStopped ? undefined : method.run()));
    const goOn = (): void => this.#wait(this.timetable.next());
    if (running) void running.then(goOn);
    else goOn();
  }
}
