import { Cron, CronPattern } from 'croner';

/** `sloppyRanges` admits steps such as `0/5`, which Spring's users write. */
const SYNTAX = { mode: '5-or-6-parts', sloppyRanges: true } as const;

const NICKNAMES = new Map([
  ['@yearly', '0 0 1 1 *'],
  ['@annually', '0 0 1 1 *'],
  ['@monthly', '0 0 1 * *'],
  ['@weekly', '0 0 * * 0'],
  ['@daily', '0 0 * * *'],
  ['@midnight', '0 0 * * *'],
  ['@hourly', '0 * * * *'],
]);

/** Gives the first firing after a time, or `undefined` if there is none. */
export type NextFiring = (after: number) => number | undefined;

/** Throws croner's error for a bad expression. Only croner's calendar is used, not its timers. */
export function parseCron(expression: string, timezone: string | undefined): NextFiring {
  // By itself, Cron would take a date for an expression that fires once.
  new CronPattern(expression, timezone, SYNTAX);
  const cron = new Cron(expression, { ...SYNTAX, timezone });
  return (after) => cron.nextRun(new Date(after))?.getTime();
}

/** A valid expression as five fields, or `undefined` if it fires at any second but 0. */
export function inWholeMinutes(expression: string): string | undefined {
  const fields = expression.trim().split(/\s+/);
  if (fields.length === 1) return NICKNAMES.get(fields[0]!.toLowerCase());
  if (fields.length === 6 && Number(fields.shift()) !== 0) return undefined;
  return fields.join(' ').replaceAll('?', '*');
}

export function isTimeZone(value: unknown): boolean {
  try {
    return typeof value === 'string' && Boolean(new Intl.DateTimeFormat('en', { timeZone: value }));
  } catch {
    return false;
  }
}
