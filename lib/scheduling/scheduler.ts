import { aFunction, checkOptions } from '../errors/arguments.js';
import { all, Container, OnStart, OnStop, optional, token, type Provider } from '../index.js';
import { ClusterScheduler, type ClusterSchedule } from './cluster-scheduler.js';
import { inWholeMinutes } from './cron.js';
import { ScheduledMethod, type OnError } from './scheduled-method.js';
import { Scheduled, SCHEDULER, type ScheduledOptions } from './scheduled.js';
import { Ticker } from './ticker.js';
import { timetableOf } from './timetable.js';

export interface SchedulingOptions {
  /** Gets the error of each failed run, in place of a process warning. It may be async. */
  onError?: OnError;
}

const ON_ERROR = token<OnError>('scheduling({ onError })');
/** Schedules begin once every other bean has started, and end before any stops. */
const LAST = { phase: Number.MAX_SAFE_INTEGER };

function clusterScheduleOf({ name, cron, timezone }: ScheduledOptions): ClusterSchedule {
  return {
    name: name!,
    cron: inWholeMinutes(cron!)!,
    timezone: timezone ?? new Intl.DateTimeFormat().resolvedOptions().timeZone,
  };
}

async function runForCluster(method: ScheduledMethod): Promise<void> {
  const failures: unknown[] = [];
  await method.inTurn(() => method.run(failures));
  if (failures.length > 0) throw failures[0];
}

class Scheduler {
  #tickers: Ticker[] = [];

  constructor(
    private readonly container: Container,
    private readonly errorHandlers: readonly OnError[],
    private readonly cluster: ClusterScheduler | undefined,
  ) {}

  @OnStart(LAST)
  async start(): Promise<void> {
    const tickers: Ticker[] = [];
    for (const [method, schedules] of this.#findMethods()) {
      const local = schedules.filter(({ cluster }) => !cluster);
      tickers.push(...local.map((options) => new Ticker(timetableOf(options), method)));
      const shared = schedules.filter(({ cluster }) => cluster).map(clusterScheduleOf);
      if (shared.length === 0) continue;
      await this.cluster!.schedule(method.signature, shared, () => runForCluster(method));
    }
    // Last, so that a failed start leaves no timer.
    this.#tickers = tickers;
    for (const ticker of tickers) ticker.start();
  }

  @OnStop(LAST)
  stop(): void {
    for (const ticker of this.#tickers) ticker.stop();
  }

  #findMethods(): Map<ScheduledMethod, readonly ScheduledOptions[]> {
    const { container } = this;
    const onError = this.errorHandlers.at(-1);
    const methods = new Map<ScheduledMethod, readonly ScheduledOptions[]>();
    for (const use of container.findAnnotated(Scheduled)) {
      const schedules = Scheduled.readAll(use.type, use.member);
      if (use.kind !== 'method' || use.value !== schedules[0]) continue;
      const signature = `${use.type.name}.${String(use.member)}`;
      methods.set(
        new ScheduledMethod(signature, () => use.invoke(), container, onError),
        schedules,
      );
    }
    return methods;
  }
}

/** Always the same provider, so that registering it twice makes one scheduler. */
const PROVIDER: Provider = {
  provide: SCHEDULER,
  useClass: Scheduler,
  deps: [Container, all(ON_ERROR), optional(ClusterScheduler)],
  proxy: false,
};

/** What runs the `@Scheduled` methods, for `container.register`. */
export function scheduling(options?: SchedulingOptions): Provider {
  checkOptions('scheduling()', options, { onError: aFunction });
  const onError = options?.onError;
  return onError ? [PROVIDER, { provide: ON_ERROR, useValue: onError }] : PROVIDER;
}
