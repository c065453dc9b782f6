import type { Fault } from '../../errors/report.js';
import type { PropertyOptions } from '../declarations/dependency.js';
import { invalidProperty } from './faults.js';
import { misreadsFlag, readFlag } from './flags.js';
import { describeFailure } from './secrecy.js';
import { isGroup, type PropertyValue, type Setting } from './sources.js';

type Parser = (value: string) => unknown;

const NUMBER_PARSERS: readonly unknown[] = [Number, BigInt, parseInt, parseFloat];

/** The kind of a value that no string can stand in for. */
function kindOf(fallback: unknown): string | undefined {
  if (Array.isArray(fallback)) return 'an array';
  if (isGroup(fallback)) return 'an object';
  const kind = typeof fallback;
  return ['number', 'boolean', 'bigint'].includes(kind) ? `a ${kind}` : undefined;
}

/** Why a string is the wrong kind of value for a key, if a source or the default shows that. */
function kindMismatch(overridden: readonly Setting[], fallback: unknown): string | undefined {
  const wanted = kindOf(fallback);
  if (wanted) return `is a string, but its default is ${wanted}`;
  // A string default says that strings are expected.
  const other =
    typeof fallback === 'string' ? undefined : overridden.find(({ value }) => kindOf(value));
  return other && `is a string, but ${kindOf(other.value)} in ${other.origin}`;
}

/** `Number` reads a blank as 0, and `parseInt` reads `'30s'` as 30 and `'1,000'` as 1. */
function isBadNumber(parse: Parser, value: unknown, parsed: unknown): boolean {
  if (Number.isNaN(parsed)) return true;
  if (typeof value !== 'string' || !NUMBER_PARSERS.includes(parse)) return false;
  return value.trim() === '' || Number(value) !== Number(parsed);
}

/** Reads a setting that has no schema. `overridden` is what later sources have for its key. */
export function parseSetting(
  key: string,
  setting: Setting,
  options: PropertyOptions<unknown>,
  overridden: readonly Setting[],
): PropertyValue | Fault {
  const { value } = setting;
  const { parse } = options;
  const invalid = (reason: string, fix = 'Correct its value, or the parse function.'): Fault =>
    invalidProperty(key, setting, reason, fix);
  if (parse === undefined) {
    const mismatch =
      typeof value === 'string' &&
      kindMismatch(setting.isVariable ? overridden : [], options.default);
    return mismatch ? invalid(mismatch, 'Give property() a parse function.') : { value };
  }
  if (parse === Boolean && typeof value === 'string') {
    const flag = readFlag(value);
    return flag === undefined
      ? invalid('is not a boolean', 'Set it to true or false, yes or no, on or off, or 1 or 0.')
      : { value: flag };
  }
  let parsed: unknown;
  try {
    parsed = parse(value as string);
  } catch (error) {
    return invalid(`could not be parsed: ${describeFailure(error, value)}`);
  }
  if (isBadNumber(parse, value, parsed))
    return invalid(parse === parseInt ? 'is not a whole number' : 'is not a number');
  if (parsed instanceof Date && Number.isNaN(parsed.getTime())) return invalid('is not a date');
  if (misreadsFlag(value, parsed, parse))
    return invalid('says no, but its parse function takes that for true', 'Write parse: Boolean.');
  return { value: parsed };
}
