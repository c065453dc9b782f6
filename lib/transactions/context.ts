import { AsyncLocalStorage } from 'node:async_hooks';
import type { TransactionDriver } from './driver.js';
import type { Unit } from './unit.js';

/** Where the innermost transactional call on one driver stands. */
export interface Scope {
  readonly driver: TransactionDriver;
  /** The call, as messages name it. */
  readonly name: string;
  /** Absent where the call runs without a transaction. */
  readonly unit: Unit | undefined;
  /** Whether the call began `unit`, and so ends it. */
  readonly isOwner: boolean;
  /** The nearest scope further out whose transaction was set aside, with its connection. */
  readonly suspended: Scope | undefined;
  /** Present inside `manager.use`, whose work has the connection to itself while it lasts. */
  readonly turn?: { readonly connection: unknown; isHeld: boolean };
}

/** One scope for each driver in use, the innermost last. */
const storage = new AsyncLocalStorage<readonly Scope[]>();

export function scopeOf(driver: TransactionDriver): Scope | undefined {
  return storage.getStore()?.find((scope) => scope.driver === driver);
}

/** The innermost scope that has a transaction, which may have ended. */
export function innermostScope(): Scope | undefined {
  return storage.getStore()?.findLast((scope) => scope.unit !== undefined);
}

/** From `scope` outwards, the first whose transaction still holds a connection. */
export function holderFrom(scope: Scope | undefined): Scope | undefined {
  while (scope && !scope.unit?.root.isOpen) scope = scope.suspended;
  return scope;
}

/** A scope with no transaction, which sets aside the one in progress. */
export function scopeApart(driver: TransactionDriver, name: string): Scope {
  return { driver, name, unit: undefined, isOwner: false, suspended: holderFrom(scopeOf(driver)) };
}

export function enter<R>(scope: Scope, work: () => R): R {
  const others = storage.getStore()?.filter(({ driver }) => driver !== scope.driver) ?? [];
  return storage.run([...others, scope], work);
}
