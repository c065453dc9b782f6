import type { Pool } from 'pg';
import { aFunction, checkArgument, checkOptions, LONGEST_TIMER } from '../../errors/arguments.js';
import type { Rule } from '../../errors/arguments.js';
import { all, Container, type Provider } from '../../index.js';
import { ClusterScheduler, scheduling } from '../../scheduling/index.js';
import { TransactionManager } from '../../transactions/index.js';
import { aPool } from '../postgres/driver.js';
import { aBoss, type Boss } from './boss.js';
import { BossScheduler } from './cluster-scheduler.js';
import { DurableEvents } from './durable-events.js';
import { reporter, type OnError } from './failures.js';
import { JobStore } from './job-store.js';
import { DURABLE_EVENTS, wholeNumber } from './listener.js';
import { Queues } from './queues.js';
import { Workers } from './workers.js';

export interface PgBossOptions {
  /** How many events each listener handles at once here. With 0, it only publishes. Default: 1. */
  concurrency?: number;
  /** Milliseconds between looks at an empty queue. Default: 1,000. */
  pollingInterval?: number;
  /** Gets each failed delivery and each error of pg-boss, in place of a process warning. */
  onError?: OnError;
}

const DEFAULT_POLLING_INTERVAL = 1000;
const MOST_WORKERS = 1000;

const RULES: Record<keyof PgBossOptions, Rule> = {
  concurrency: wholeNumber(0, MOST_WORKERS),
  pollingInterval: wholeNumber(1, LONGEST_TIMER),
  onError: aFunction,
};

/**
 * What runs `@DurableEventListener` and `@Scheduled({ cluster: true })`. `boss` is a `PgBoss` on the
 * database of `pool`, and `pool` is the one given to `postgres()`. The container starts the boss if
 * it is not running, and then also stops it. The pool stays yours to end.
 *
 * @example
 * container.register(postgres(pool), pgBoss(new PgBoss(url), pool));
 */
export function pgBoss(
  boss: { start(): Promise<unknown>; getDb(): unknown },
  pool: Pool,
  options?: PgBossOptions,
): Provider {
  checkArgument('The first argument of pgBoss()', boss, aBoss);
  checkArgument('The second argument of pgBoss()', pool, aPool);
  checkOptions('pgBoss()', options, RULES);
  return providersOf(boss as Boss, pool, options ?? {});
}

/** None has a proxy, so that an aspect that selects every bean does not run at each poll. */
function providersOf(boss: Boss, pool: Pool, options: PgBossOptions): Provider {
  const { concurrency = 1, pollingInterval = DEFAULT_POLLING_INTERVAL, onError } = options;
  const report = reporter(onError);
  return [
    scheduling(),
    { provide: Queues, useFactory: () => new Queues(boss, pool, report), proxy: false },
    {
      provide: Workers,
      useFactory: (container: Container) =>
        new Workers({ container, boss, report, pollingInterval }, concurrency),
      deps: [Container],
      proxy: false,
    },
    {
      provide: JobStore,
      useFactory: (managers: TransactionManager[]) => new JobStore(boss, pool, managers),
      deps: [all(TransactionManager)],
      proxy: false,
    },
    {
      provide: DURABLE_EVENTS,
      useClass: DurableEvents,
      deps: [Queues, JobStore, Workers],
      proxy: false,
    },
    { provide: ClusterScheduler, useClass: BossScheduler, deps: [Queues, Workers], proxy: false },
  ];
}
