import { aFunction, checkArgument } from '../errors/arguments.js';
import type { Boundary } from './boundary.js';
import type { Phase } from './callbacks.js';
import { contextOf, innermostContext, type TransactionContext } from './context.js';
import type { BeginOptions, TransactionOutcome } from './driver.js';
import { beginOptions } from './options.js';

/** Declared as a method, so that a callback whose parameter leaves out `'unknown'` fits too. */
type CompletionCallback = { call(outcome: TransactionOutcome): unknown }['call'];

/** A transaction in progress. Calls that join it see the same object; a `NESTED` call has its own. */
export abstract class Transaction {
  /** The innermost transaction of the running code, or `undefined` outside one. */
  static current(): Transaction | undefined {
    return transactionOf(innermostContext());
  }

  /** For whatever should last as long as the transaction. `NESTED` calls share it. */
  abstract readonly attributes: Map<unknown, unknown>;
  /** What it was begun with, spelled as in SQL. `undefined` is the database's default. */
  abstract readonly isolation: BeginOptions['isolation'];
  abstract readonly readOnly: boolean;
  /** Whether it is marked for rollback, or a failed statement has aborted it. */
  abstract readonly isRollbackOnly: boolean;

  /**
   * How many of a library's own transactions have rolled back inside it. Their code sees this same
   * object, so what was read before this number changed may have been undone.
   */
  get libraryRollbacks(): number {
    return 0;
  }

  /**
   * Has the work rolled back with no error thrown; in a `NESTED` call, only that call's work. From
   * a call that joined, it makes the one that began throw `UnexpectedRollbackError`.
   */
  abstract setRollbackOnly(): void;

  /** Runs inside the transaction, just before its commit. If it throws, the transaction rolls back. */
  abstract beforeCommit(callback: () => unknown): void;

  /** Runs outside the transaction, once it has committed. The call that began it awaits this. */
  abstract afterCommit(callback: () => unknown): void;

  /** Runs outside the transaction once it has ended in any way, after the `afterCommit` callbacks. */
  abstract afterCompletion(callback: CompletionCallback): void;
}

class BoundaryTransaction extends Transaction {
  readonly attributes: Map<unknown, unknown>;
  readonly isolation: BeginOptions['isolation'];
  readonly readOnly: boolean;
  readonly #boundary: Boundary;

  constructor(boundary: Boundary) {
    super();
    this.#boundary = boundary;
    this.attributes = boundary.parent
      ? viewOf(boundary.parent).attributes
      : new Map<unknown, unknown>();
    const { options, manager } = boundary.root;
    const { isolation, readOnly } = beginOptions(options);
    this.isolation = isolation ?? manager.driver.defaultIsolation;
    this.readOnly = readOnly;
  }

  get isRollbackOnly(): boolean {
    return this.#boundary.isRollbackOnly;
  }

  override get libraryRollbacks(): number {
    return this.#boundary.root.libraryRollbacks;
  }

  setRollbackOnly(): void {
    const boundary = this.#boundary;
    boundary.requireOpen('setRollbackOnly()');
    const caller = contextOf(boundary.root.manager.driver);
    // Code that was handed this object from elsewhere acts for the owner.
    if (caller?.boundary === boundary && caller.participant) boundary.markRollbackOnly(caller.name);
    else boundary.setRollbackOnly();
  }

  beforeCommit(callback: () => unknown): void {
    this.#add('beforeCommit', callback);
  }

  afterCommit(callback: () => unknown): void {
    this.#add('afterCommit', callback);
  }

  afterCompletion(callback: CompletionCallback): void {
    this.#add('afterCompletion', callback as () => unknown);
  }

  #add(phase: Phase, callback: () => unknown): void {
    checkArgument(`The argument of ${phase}`, callback, aFunction);
    const boundary = this.#boundary;
    boundary.requireOpen(`${phase}()`);
    const takesAnyOutcome = phase === 'afterCompletion';
    boundary.defer({ phase, boundary, callback, order: undefined, takesAnyOutcome });
  }
}

const views = new WeakMap<Boundary, Transaction>();

function viewOf(boundary: Boundary): Transaction {
  if (!views.has(boundary)) views.set(boundary, new BoundaryTransaction(boundary));
  return views.get(boundary)!;
}

export function transactionOf(context: TransactionContext | undefined): Transaction | undefined {
  return context?.boundary?.isOpen ? viewOf(context.boundary) : undefined;
}
