import { didYouMean } from './near-matches.js';
import type { ProxybeansError } from './proxybeans-error.js';
import { toError } from './report.js';

/** What an option accepts, and how to say so. */
export interface Rule {
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
}

/** The longest delay, in milliseconds, that Node's timers take. A longer one fires at once. */
export const LONGEST_TIMER = 2 ** 31 - 1;

export const aBoolean: Rule = { expected: 'true or false', accepts: (v) => typeof v === 'boolean' };
export const aFunction: Rule = { expected: 'a function', accepts: (v) => typeof v === 'function' };
/** An async function's promise would always count as true. */
export const aPredicate: Rule = {
  expected: 'a synchronous function',
  accepts: (value) =>
    Object.prototype.toString.call(value) !== '[object AsyncFunction]' && aFunction.accepts(value),
};
export const aSchema: Rule = {
  expected: "a Standard Schema, such as zod's or valibot's",
  accepts: (value) =>
    aFunction.accepts(
      (value as { '~standard'?: { validate?: unknown } } | null)?.['~standard']?.validate,
    ),
};
export const anArray: Rule = { expected: 'an array', accepts: Array.isArray };
export const anything: Rule = { expected: 'anything', accepts: () => true };
export const aName: Rule = {
  expected: 'a non-empty string',
  accepts: (value) => typeof value === 'string' && value !== '',
};
export const aNumber: Rule = {
  expected: 'a number',
  accepts: (value) => typeof value === 'number' && !Number.isNaN(value),
};
export const aTimeout: Rule = {
  expected: `a number of milliseconds up to ${LONGEST_TIMER}, or Infinity`,
  accepts: (ms) => ms === Infinity || (typeof ms === 'number' && ms >= 0 && ms <= LONGEST_TIMER),
};
export const aPair: Rule = {
  expected: 'a [token, value] pair',
  accepts: (value) => Array.isArray(value) && value.length === 2,
};
export const aRecord: Rule = {
  expected: 'an object',
  accepts: (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
};

export function oneOf(...choices: readonly string[]): Rule {
  return {
    expected: `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`,
    accepts: (value) => choices.includes(value as string),
  };
}

/** A short description of any value. It runs none of the value's own code. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string')
    return `'${value.length > 60 ? `${value.slice(0, 60)}...` : value}'`;
  if (typeof value === 'function') return value.name ? `the function ${value.name}` : 'a function';
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'object' && value !== null) return 'an object';
  return String(value);
}

/** The first line of whatever was thrown. */
export function describeThrown(thrown: unknown): string {
  return thrown instanceof Error
    ? String(thrown.message).split('\n', 1)[0]!
    : describeValue(thrown);
}

export function invalidArgument(fact: string, fix: string): ProxybeansError {
  return toError({ code: 'INVALID_ARGUMENT', fact, fix });
}

/** Throws unless `value` satisfies `rule`. `what` names the value and its place. */
export function checkArgument(what: string, value: unknown, rule: Rule): void {
  if (rule.accepts(value)) return;
  throw invalidArgument(`${what} is ${describeValue(value)}.`, `Pass ${rule.expected}.`);
}

/** Refuses unknown options and wrong values. An option that is `undefined` counts as absent. */
export function checkOptions(place: string, options: unknown, rules: Record<string, Rule>): void {
  if (options === undefined) return;
  checkArgument(`The options argument of ${place}`, options, aRecord);
  for (const [key, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(rules, key)) {
      throw toError({
        code: 'INVALID_ARGUMENT',
        fact: `${place} has no option '${key}'.`,
        details: didYouMean(key, Object.keys(rules)),
        fix: `Use only ${Object.keys(rules).join(', ')}.`,
      });
    }
    if (value !== undefined) checkArgument(`The option '${key}' of ${place}`, value, rules[key]!);
  }
}
