import { parseCron } from './cron.js';
import type { ScheduledOptions } from './scheduled.js';

/** When one schedule runs. Each answer is milliseconds from now, and `undefined` means never. */
export interface Timetable {
  first(): number | undefined;
  /** Asked when a run has ended. What fell due in the meantime is left out. */
  next(): number | undefined;
  /** For a timetable that follows the wall clock, which may be set while a timer waits. */
  remaining?(): number;
}

/** Node's timers may fire a little early by `Date.now()`. Any more, and the clock was set back. */
const TIMER_SLACK = 20;

function atFixedRate(period: number, initialDelay: number): Timetable {
  let due: number;
  return {
    first() {
      due = Date.now() + initialDelay;
      return initialDelay;
    },
    next() {
      const now = Date.now();
      if (now < due - TIMER_SLACK) due = now;
      due += period * Math.max(1, Math.ceil((now - due) / period));
      return due - now;
    },
  };
}

function byCron(cron: string, timezone: string | undefined, initialDelay: number): Timetable {
  const nextFiring = parseCron(cron, timezone);
  let due = -Infinity;
  const remaining = (): number => due - Date.now();
  function firstAfter(time: number): number | undefined {
    // A clock that was set back must not repeat a firing.
    const firing = nextFiring(Math.max(time, due));
    if (firing === undefined) return undefined;
    due = firing;
    return remaining();
  }
  return {
    first: () => firstAfter(Date.now() + initialDelay),
    next: () => firstAfter(Date.now()),
    remaining,
  };
}

export function timetableOf(options: ScheduledOptions): Timetable {
  const { fixedDelay, fixedRate, cron, timezone, initialDelay = 0 } = options;
  if (cron !== undefined) return byCron(cron, timezone, initialDelay);
  if (fixedRate !== undefined) return atFixedRate(fixedRate, initialDelay);
  return { first: () => initialDelay, next: () => fixedDelay };
}
