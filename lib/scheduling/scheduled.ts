import { aBoolean, aName, checkOptions, describeThrown, type Rule } from '../errors/arguments.js';
import { toProblem, type Fault } from '../errors/report.js';
import { onGenerator } from '../errors/unattended.js';
import { createAnnotation, token } from '../index.js';
import type { Annotation, NamedToken, ProxybeansError } from '../index.js';
import { ClusterScheduler } from './cluster-scheduler.js';
import { inWholeMinutes, isTimeZone, parseCron } from './cron.js';

interface AllOptions {
  /** Milliseconds from the end of one run to the start of the next. */
  fixedDelay?: number;
  /** Milliseconds from the start of one run to the start of the next. */
  fixedRate?: number;
  /** Five fields, or six with the seconds first. */
  cron?: string;
  /** An IANA name such as `'Europe/Paris'`, for `cron`. Default: the process's time zone. */
  timezone?: string;
  /** Milliseconds after the start in which nothing runs. Default: 0. */
  initialDelay?: number;
  /** Runs each firing of `cron` on one instance. It needs a `name`, and `pgBoss()`. */
  cluster?: boolean;
  /** What the instances know a cluster schedule by. */
  name?: string;
}

/** It takes exactly one of `fixedDelay`, `fixedRate` and `cron`. */
export type ScheduledOptions = AllOptions &
  ({ fixedDelay: number } | { fixedRate: number } | { cron: string });

/** Stands for the bean that runs the schedules. */
export const SCHEDULER: NamedToken<object> = token('Scheduler');

const TRIGGERS = ['fixedDelay', 'fixedRate', 'cron'] as const;

function millisecondsFrom(least: number): Rule {
  return {
    expected: `a finite number of milliseconds, at least ${least}`,
    accepts: (value) => Number.isFinite(value) && (value as number) >= least,
  };
}

const RULES: Record<keyof AllOptions, Rule> = {
  fixedDelay: millisecondsFrom(1),
  fixedRate: millisecondsFrom(1),
  cron: aName,
  timezone: { expected: "an IANA time zone, such as 'Europe/Paris'", accepts: isTimeZone },
  initialDelay: millisecondsFrom(0),
  cluster: aBoolean,
  name: aName,
};

/** What is wrong with a use, as the rest of a sentence, and its fix. */
type Complaint = readonly [fact: string, fix: string];

function triggerComplaint(options: AllOptions): Complaint | undefined {
  const given = TRIGGERS.filter((key) => options[key] !== undefined);
  if (given.length !== 1) {
    return [
      given.length === 0 ? 'does not say when to run' : `has ${given.join(' and ')}`,
      'Give one of fixedDelay, fixedRate and cron. For several schedules, repeat @Scheduled.',
    ];
  }
  const { cron, timezone } = options;
  if (cron === undefined) {
    return timezone ? ['has a timezone, which only cron uses', 'Remove timezone.'] : undefined;
  }
  try {
    if (parseCron(cron, timezone)(Date.now()) !== undefined) return undefined;
    return [`has the cron '${cron}', which never fires`, 'Give a date that exists.'];
  } catch (error) {
    return [
      `has the invalid cron '${cron}' (${describeThrown(error).replace(/^CronPattern: /, '')})`,
      "Give minute, hour, day, month and weekday, as in '30 2 * * MON'. Seconds may come first.",
    ];
  }
}

function clusterComplaint({ cron, name, initialDelay }: AllOptions): Complaint | undefined {
  if (cron === undefined) {
    return ['has cluster: true, which only cron supports', "Use cron, as in '*/5 * * * *'."];
  }
  if (name === undefined) {
    return ['has cluster: true and no name', 'Give a name that stays the same in every release.'];
  }
  if (initialDelay !== undefined) {
    return ['has an initialDelay, but a cluster has no one start', 'Remove initialDelay.'];
  }
  const fields = inWholeMinutes(cron);
  if (fields === undefined) {
    return [
      `has the cron '${cron}', but a cluster's clock counts whole minutes`,
      'Leave out the seconds, or remove cluster.',
    ];
  }
  if (/W(?!ED)|\+|#L/i.test(fields)) {
    return [
      `has the cron '${cron}', but a cluster's clock does not know W, + or #L`,
      'Write the days another way, or remove cluster.',
    ];
  }
  return undefined;
}

function missingAdvice(place: string, call: string, entryPoint: string): Fault {
  return {
    code: 'MISSING_ADVICE',
    fact: `${place} has no effect: nothing is registered to run it.`,
    fix: `Call container.register(${call}), from 'proxybeans/${entryPoint}'.`,
  };
}

function faultOf(
  options: AllOptions,
  place: string,
  has: (token: object) => boolean,
): Fault | undefined {
  const { cluster } = options;
  const complaint = triggerComplaint(options) ?? (cluster ? clusterComplaint(options) : undefined);
  if (complaint) {
    return { code: 'INVALID_ARGUMENT', fact: `${place} ${complaint[0]}.`, fix: complaint[1] };
  }
  if (cluster && !has(ClusterScheduler)) {
    return missingAdvice(place, 'pgBoss(boss, pool)', 'pg-boss');
  }
  return has(SCHEDULER) ? undefined : missingAdvice(place, 'scheduling()', 'scheduling');
}

function effect(options: AllOptions): string {
  const { fixedDelay, fixedRate, cron, timezone, initialDelay, cluster } = options;
  const clauses = [
    fixedDelay && `${fixedDelay} ms after each run ends`,
    fixedRate && `every ${fixedRate} ms`,
    cron && `at '${cron}'`,
    timezone && `in ${timezone}`,
    initialDelay && `from ${initialDelay} ms after the start`,
    cluster && 'on one instance of the cluster',
  ];
  return `calls it ${clauses.filter(Boolean).join(', ')}`;
}

/**
 * Calls a method on a schedule, through its bean's proxy and in a request of its own, from `start()`
 * until `close()`. Its runs never overlap. It is repeatable, and needs `scheduling()`.
 *
 * @example
 * class Reports { @Scheduled({ cron: '30 2 * * *', timezone: 'Europe/Paris' }) async send() {} }
 */
export const Scheduled: Annotation<ScheduledOptions> = createAnnotation<ScheduledOptions>(
  'Scheduled',
  {
    targets: ['method'],
    repeatable: true,
    effect,
    uniqueName: (options: AllOptions) => (options?.cluster ? options.name : undefined),
    check({ value, method, has }) {
      const place = `@Scheduled on ${method.signature}`;
      try {
        checkOptions(place, value, RULES);
      } catch (error) {
        return error as ProxybeansError;
      }
      const fault = method.isGenerator ? onGenerator(place) : faultOf(value, place, has);
      return fault && toProblem(fault);
    },
  },
);
