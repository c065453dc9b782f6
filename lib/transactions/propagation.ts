import { scopeApart, scopeOf, type Scope } from './context.js';
import type { TransactionDriver } from './driver.js';
import { illegalState } from './errors.js';
import { NestedUnit } from './nested-unit.js';
import type { TransactionOptions } from './options.js';
import { RootUnit } from './root-unit.js';

/** Decides where a call is to run, by Spring's rules. It does not touch the database. */
export function scopeFor(
  driver: TransactionDriver,
  name: string,
  options: TransactionOptions,
  waitTimeout: number,
): Scope {
  const { propagation = 'REQUIRED' } = options;
  const apart = (): Scope => scopeApart(driver, name);
  const fresh = (): Scope => new RootUnit(apart(), options, waitTimeout).scope;
  if (propagation === 'REQUIRES_NEW') return fresh();
  if (propagation === 'NOT_SUPPORTED') return apart();

  const outer = scopeOf(driver);
  if (outer?.unit === undefined) {
    if (propagation === 'SUPPORTS' || propagation === 'NEVER') return apart();
    if (propagation !== 'MANDATORY') return fresh();
    throw illegalState(
      `${name} has the propagation 'MANDATORY', and was called outside a transaction.`,
      'Call it, through its proxy, from a @Transactional method.',
    );
  }

  const { unit } = outer;
  // A call that has outlived its transaction must not go on to commit by itself.
  unit.requireOpen(name);
  if (propagation === 'NEVER') {
    throw illegalState(
      `${name} has the propagation 'NEVER', and was called in the transaction of ${unit.root.owner}.`,
      "Call it outside the transaction, or give it the propagation 'NOT_SUPPORTED'.",
    );
  }
  if (propagation !== 'NESTED') return { ...outer, name, isOwner: false };
  if (driver.savepoints === undefined) {
    throw illegalState(
      `${name} has the propagation 'NESTED', and its driver has no savepoints.`,
      "Give it the propagation 'REQUIRED' or 'REQUIRES_NEW'.",
    );
  }
  if (outer.turn?.isHeld) {
    throw illegalState(
      `${name} has the propagation 'NESTED', and was called while ${outer.name} has the connection to itself.`,
      'Call it outside the function that was given the connection.',
    );
  }
  const nested = new NestedUnit(name, unit, driver.savepoints);
  return { driver, name, unit: nested, isOwner: true, suspended: outer.suspended };
}
