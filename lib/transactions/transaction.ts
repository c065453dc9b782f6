import { aFunction, checkArgument } from '../errors/arguments.js';
import type { Outcome, Phase } from './callbacks.js';
import { innermostScope, scopeOf, type Scope } from './context.js';
import type { RootUnit } from './root-unit.js';
import type { Unit } from './unit.js';

/** A transaction in progress. The calls that join it or nest in it all see the same object. */
export abstract class Transaction {
  /** The innermost transaction of the running code, or `undefined` outside one. */
  static current(): Transaction | undefined {
    return transactionOf(innermostScope());
  }

  /** For whatever should last as long as the transaction. */
  abstract readonly attributes: Map<unknown, unknown>;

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

class OpenTransaction extends Transaction {
  readonly attributes = new Map<unknown, unknown>();
  readonly #root: RootUnit;

  constructor(root: RootUnit) {
    super();
    this.#root = root;
  }

  setRollbackOnly(): void {
    const { unit, isOwner, name } = this.#caller('setRollbackOnly');
    if (isOwner) unit.setRollbackOnly();
    else unit.veto(name);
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
    this.#root.callbacks.add({ phase, unit: this.#caller(phase).unit, callback });
  }

  /** The innermost call in this transaction. Code from elsewhere acts for the owner. */
  #caller(method: string): Scope & { unit: Unit } {
    let scope = scopeOf(this.#root.driver);
    while (scope && scope.unit?.root !== this.#root) scope = scope.suspended;
    const caller = (scope ?? this.#root.scope) as Scope & { unit: Unit };
    caller.unit.requireOpen(`${method}()`);
    return caller;
  }
}

const transactions = new WeakMap<RootUnit, Transaction>();

export function transactionOf(scope: Scope | undefined): Transaction | undefined {
  if (!scope?.unit?.isOpen) return undefined;
  const { root } = scope.unit;
  if (!transactions.has(root)) transactions.set(root, new OpenTransaction(root));
  return transactions.get(root);
}
