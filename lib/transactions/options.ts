import { aBoolean, LONGEST_TIMER, oneOf, type Rule } from '../errors/arguments.js';
import { ISOLATION_LEVELS } from '../errors/database-faults.js';
import type { BeginOptions } from './driver.js';

const PROPAGATIONS = [
  'REQUIRED',
  'REQUIRES_NEW',
  'NESTED',
  'SUPPORTS',
  'NOT_SUPPORTED',
  'MANDATORY',
  'NEVER',
] as const;

type ErrorClass = abstract new (...args: never[]) => unknown;
type SqlIsolation = (typeof ISOLATION_LEVELS)[number];
type Underscored<T> = T extends `${infer A} ${infer B}` ? `${A}_${B}` : T;

export interface TransactionOptions {
  /** Default: `'REQUIRED'`. */
  propagation?: (typeof PROPAGATIONS)[number];
  /** Spelled as in Spring or as in SQL. Like `readOnly` and `timeout`, it is for a new transaction. */
  isolation?: Underscored<SqlIsolation> | SqlIsolation;
  readOnly?: boolean;
  /** Milliseconds from the transaction's beginning until it is rolled back. */
  timeout?: number;
  /** The closest class in either list decides. Anything else that is thrown rolls back. */
  rollbackFor?: readonly ErrorClass[];
  noRollbackFor?: readonly ErrorClass[];
}

export const aDuration: Rule = {
  expected: `a number of milliseconds from 1 to ${LONGEST_TIMER}`,
  accepts: (ms) => typeof ms === 'number' && ms >= 1 && ms <= LONGEST_TIMER,
};

const errorClasses: Rule = {
  expected: 'an array of error classes. If one is undefined, look for an import cycle',
  accepts: (list) =>
    Array.isArray(list) && list.every((type) => typeof type === 'function' && 'prototype' in type),
};

export const OPTION_RULES: Record<keyof TransactionOptions, Rule> = {
  propagation: oneOf(...PROPAGATIONS),
  isolation: oneOf(
    ...new Set([...ISOLATION_LEVELS.map((level) => level.replace(' ', '_')), ...ISOLATION_LEVELS]),
  ),
  readOnly: aBoolean,
  timeout: aDuration,
  rollbackFor: errorClasses,
  noRollbackFor: errorClasses,
};

export function beginOptions({ isolation, readOnly = false }: TransactionOptions): BeginOptions {
  const spelled = isolation?.replace('_', ' ');
  return { isolation: ISOLATION_LEVELS.find((level) => level === spelled), readOnly };
}

/** The class nearest to the error's own decides, and `rollbackFor` wins a tie. */
export function rollsBack(error: unknown, options: TransactionOptions): boolean {
  if (typeof error !== 'object' || error === null) return true;
  for (
    let level = Reflect.getPrototypeOf(error);
    level !== null;
    level = Reflect.getPrototypeOf(level)
  ) {
    const isLevel = (type: ErrorClass): boolean => type.prototype === level;
    if (options.rollbackFor?.some(isLevel)) return true;
    if (options.noRollbackFor?.some(isLevel)) return false;
  }
  return true;
}
