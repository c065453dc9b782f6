import { aFunction, checkArgument } from '../errors/arguments.js';
import type { Outcome, Phase } from './callbacks.js';
import { innermostScope, scopeOf, type Scope } from './context.js';
import type { BeginOptions } from './driver.js';
import { beginOptions } from './options.js';
import type { Unit } from './unit.js';

/** A transaction in progress. Calls that join it see the same object; a `NESTED` call has its own. */
export abstract class Transaction {
  /** The innermost transaction of the running code, or `undefined` outside one. */
  static current(): Transaction | undefined {
    return transactionOf(innermostScope());
  }

  /** For whatever should last as long as the transaction. `NESTED` calls share it. */
  abstract readonly attributes: Map<unknown, unknown>;
  /** What it was begun with, spelled as in SQL. `undefined` is the database's default. */
  abstract readonly isolation: BeginOptions['isolation'];
  abstract readonly readOnly: boolean;
  /** Whether it is marked for rollback, or a failed statement has aborted it. */
  abstract readonly isRollbackOnly: boolean;

  /**
   * Has the work rolled back with no error thrown; in a `NESTED` call, only that call's work. From
   * a call that joined, it makes the one that began throw `UnexpectedRollbackError`.
   */
  abstract setRollbackOnly(): void;

  /** Runs inside the transaction, just before its commit. If it throws, the transaction rolls back. */
  abstract beforeCommit(callback: () => unknown): void;

  /** Runs outside the transaction, once it has committed. The call that began it awaits this. */
  abstract afterCommit(callback: () => unknown): void;

  /** Runs outside the transaction once it has ended either way, after the `afterCommit` callbacks. */
  abstract afterCompletion(callback: (outcome: Outcome) => unknown): void;
}

class UnitTransaction extends Transaction {
  readonly attributes: Map<unknown, unknown>;
  readonly isolation: BeginOptions['isolation'];
  readonly readOnly: boolean;
  readonly #unit: Unit;

  constructor(unit: Unit) {
    super();
    this.#unit = unit;
    this.attributes = unit.parent ? viewOf(unit.parent).attributes : new Map<unknown, unknown>();
    ({ isolation: this.isolation, readOnly: this.readOnly } = beginOptions(unit.root.options));
  }

  get isRollbackOnly(): boolean {
    return this.#unit.isRollbackOnly;
  }

  setRollbackOnly(): void {
    const unit = this.#unit;
    unit.requireOpen('setRollbackOnly()');
    const caller = scopeOf(unit.root.driver);
    // Code that was handed this object from elsewhere acts for the owner.
    if (caller?.unit === unit && !caller.isOwner) unit.veto(caller.name);
    else unit.setRollbackOnly();
  }

  beforeCommit(callback: () => unknown): void {
    this.#add('beforeCommit', callback);
  }

  afterCommit(callback: () => unknown): void {
    this.#add('afterCommit', callback);
  }

  afterCompletion(callback: (outcome: Outcome) => unknown): void {
    this.#add('afterCompletion', callback as () => unknown);
  }

  #add(phase: Phase, callback: () => unknown): void {
    checkArgument(`The argument of ${phase}`, callback, aFunction);
    const unit = this.#unit;
    unit.requireOpen(`${phase}()`);
    unit.root.callbacks.add({ phase, unit, callback });
  }
}

const views = new WeakMap<Unit, Transaction>();

function viewOf(unit: Unit): Transaction {
  if (!views.has(unit)) views.set(unit, new UnitTransaction(unit));
  return views.get(unit)!;
}

export function transactionOf(scope: Scope | undefined): Transaction | undefined {
  return scope?.unit?.isOpen ? viewOf(scope.unit) : undefined;
}
