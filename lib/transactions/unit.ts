import type { Callbacks } from './callbacks.js';
import type { TransactionDriver } from './driver.js';
import { aborted, ended, stalled, vetoed, type Failure } from './errors.js';
import type { TransactionOptions } from './options.js';
import { Turns } from './turns.js';
import type { Witness } from './witness.js';

/** The outermost unit, as those inside it see it: the transaction that holds the connection. */
export interface Root extends Unit {
  readonly driver: TransactionDriver;
  readonly options: TransactionOptions;
  readonly waitTimeout: number;
  readonly callbacks: Callbacks;
  readonly statementCount: number;
  readonly running: Promise<unknown> | undefined;
  /** Present while it holds a connection of a driver that has one. */
  readonly witness: Witness | undefined;
  /** The error that it ends with, once its time is up. */
  readonly expiry: Error | undefined;
  /** A call inside it that is waiting for a second connection. */
  waiter: string | undefined;
  /** Runs `work` on the connection. The caller has the turn. */
  run<T>(work: (connection: unknown) => Promise<T>): Promise<T>;
  /** Settles as `promise` does, unless time is up first. */
  inTime<T>(promise: Promise<T>): Promise<T>;
}

/**
 * Work that is kept or undone as a whole: a transaction, or a savepoint in one. Its statements and
 * the units nested in it take turns, so that a rollback to a savepoint undoes nobody else's work.
 * The first turn is for beginning, so work may line up before the unit has begun.
 */
export abstract class Unit {
  abstract readonly root: Root;
  readonly turns = new Turns();
  /** The nested unit that has the turn. */
  child: Unit | undefined;
  /** Whether its work has been rolled back. */
  protected isRolledBack = false;
  /** Whether the owner itself has asked for a rollback, which then surprises nobody. */
  #isRollbackWanted = false;
  /** The first of the statements that have failed since the transaction was last sound. */
  #failure: Failure | undefined;
  #veto: { participant: string; failure: Failure | undefined } | undefined;
  #isClosed = false;

  /** `owner` names the call that begins and ends it. */
  constructor(
    readonly owner: string,
    readonly parent?: Unit,
  ) {}

  /** If it fails, `rollback` is still due. */
  abstract begin(): Promise<void>;

  /** Rolls back instead if it must. `isFailing` says that the owner has an error of its own to throw. */
  abstract commit(isFailing: boolean): Promise<void>;

  /** Never rejects, since the error that led to it matters more. */
  abstract rollback(): Promise<void>;

  /** Whether it takes more work. */
  get isOpen(): boolean {
    return !this.#isClosed && (this.parent?.isOpen ?? true);
  }

  get isUndone(): boolean {
    return this.isRolledBack || (this.parent?.isUndone ?? false);
  }

  get isRollbackOnly(): boolean {
    const isAborted = this.#failure !== undefined && this.root.driver.check !== undefined;
    if (this.#isRollbackWanted || this.#veto || isAborted || this.isRolledBack) return true;
    return this.parent?.isRollbackOnly ?? false;
  }

  /** Whether anything waits for it to begin or to end. */
  get hasWork(): boolean {
    return this.turns.hasWaiters || this.root.callbacks.hasAnyOf(this);
  }

  requireOpen(attempt: string): void {
    if (!this.isOpen) throw this.root.expiry ?? ended(this.owner, attempt);
  }

  setRollbackOnly(): void {
    this.#isRollbackWanted = true;
  }

  /** A call that joined this unit forbids its commit. The first failure is the one reported. */
  veto(participant: string, failure?: Failure): void {
    if (!this.#veto || (failure && !this.#veto.failure)) this.#veto = { participant, failure };
  }

  /** Runs `work` on the connection in its turn. What was asked for in time runs before the end. */
  async use<T>(caller: string, work: (connection: unknown) => Promise<T>): Promise<T> {
    this.requireOpen(`A statement of ${caller}`);
    await this.takeTurn(caller);
    try {
      const result = await this.root.run(work);
      this.#failure = this.root.witness?.abortedBy;
      return result;
    } catch (cause) {
      this.#failure = this.root.witness?.isSound ? undefined : (this.#failure ?? { cause });
      throw cause;
    } finally {
      this.turns.pass();
    }
  }

  /** Gives up behind a nested call that has gone quiet, since that call may be awaiting this one. */
  takeTurn(caller: string): Promise<void> {
    const { root } = this;
    let seen = root.statementCount;
    const giveUp = (): Error | undefined => {
      const isQuiet = root.running === undefined && seen === root.statementCount;
      seen = root.statementCount;
      return isQuiet && this.child
        ? stalled(caller, this.child.owner, root.waitTimeout)
        : undefined;
    };
    return this.turns.take({ interval: root.waitTimeout, giveUp });
  }

  /** Closes it, and fails all that waits in it with `error`. */
  refuseWork(error: () => unknown): void {
    this.#isClosed = true;
    this.turns.refuseWaiters(error);
    this.child?.refuseWork(error);
  }

  /** Closes it, undoes a nested call that nobody awaited, and waits for the work that is lined up. */
  protected async drain(): Promise<void> {
    this.#isClosed = true;
    void this.child?.rollback();
    await this.turns.take();
    this.turns.pass();
  }

  /** Whether it is to be committed. It throws where a rollback would surprise the owner. */
  protected async mayCommit(): Promise<boolean> {
    const { root } = this;
    if (root.witness?.endedByHand) throw root.witness.endedByHand;
    if (this.#isRollbackWanted) return false;
    if (this.#veto) throw vetoed(this.owner, this.#veto.participant, this.#veto.failure);
    await this.takeTurn(this.owner);
    try {
      await root.run(async (connection) => root.driver.check?.(connection));
      return true;
    } catch (cause) {
      throw (
        root.expiry ?? root.witness?.endedByHand ?? aborted(this.owner, this.#failure ?? { cause })
      );
    } finally {
      this.turns.pass();
    }
  }
}
