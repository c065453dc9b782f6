import { ignore } from '../errors/unattended.js';
import type { ManagerSettings, TransactionDriver, TransactionStatus } from './driver.js';
import { aborted, ended, endedByStatement, rolledBackByDatabase, type Failure } from './errors.js';
import type { WaitLimit } from './lock.js';
import { attempt } from './promises.js';
import type { Turn } from './turn.js';

export type Work = (connection: unknown) => unknown;

/** The connection of one transaction, and what its driver has reported of that transaction. */
export class HeldConnection {
  connection: unknown;
  /** From the driver's `connect` to its `release`. */
  isHeld = false;
  hasBegun = false;
  /** The error that all further work gets, as when time is up. */
  refusal: Error | undefined;
  /** How many times it has been used. */
  useCount = 0;
  /** The use in progress. */
  running: Promise<unknown> | undefined;
  /** That of the latest reentrant use. */
  turn: Turn | undefined;
  /** Once the transaction is gone from the database, that stays so whatever is reported later. */
  #loss: TransactionStatus | undefined;
  #endError: Error | undefined;

  constructor(
    private readonly manager: ManagerSettings,
    private readonly owner: string,
  ) {}

  private get driver(): TransactionDriver {
    return this.manager.driver;
  }

  get status(): TransactionStatus | undefined {
    if (this.#loss || !this.isHeld || !this.hasBegun) return this.#loss;
    const status = this.driver.status?.(this.connection);
    if (status?.state !== 'aborted') this.#loss = status;
    return status;
  }

  /** Whether the transaction is gone from the database, with its savepoints. */
  get isLost(): boolean {
    return (this.status?.state ?? 'aborted') !== 'aborted';
  }

  /** Whether some or all of the work may have been committed. */
  get isOutcomeUnknown(): boolean {
    const { status } = this;
    return status?.state === 'ended' && status.outcome === 'unknown';
  }

  /** What has aborted the transaction. Where only `check` can tell, `failure` is presumed to have. */
  abortedBy(failure: Failure | undefined): Failure | undefined {
    const { status, driver } = this;
    if (status?.state === 'aborted') return { cause: status.cause };
    return driver.check && !driver.status ? failure : undefined;
  }

  requireNotEnded(failure?: Failure): void {
    const { status } = this;
    if (status?.state !== 'ended') return;
    throw (this.#endError ??= endedByStatement(status.reason, failure));
  }

  requireCommittable(owner: string): void {
    const { status } = this;
    if (status?.state === 'aborted') throw aborted(owner, { cause: status.cause });
    if (status?.state === 'rolledBack') throw rolledBackByDatabase(owner, { cause: status.cause });
  }

  /**
   * Runs `work`, and calls `done` just before the result settles. The caller holds the lock. Each
   * statement comes through here, so it makes one promise and no more.
   */
  run(work: Work, done?: (failure?: Failure) => void): Promise<unknown> {
    const finish = (value: unknown, failure?: Failure): unknown => {
      if (this.turn?.isHeld) return this.turn.end(() => finish(value, failure));
      this.running = undefined;
      done?.(failure);
      return this.#result(value, failure);
    };
    this.useCount++;
    return (this.running = attempt(this.#send, work).then(finish, (cause: unknown) =>
      finish(undefined, { cause }),
    ));
  }

  /** Runs `work` from inside the use that has `turn`. */
  share(turn: Turn, work: Work): Promise<unknown> {
    const { waitTimeout } = this.manager;
    const timer = setInterval(() => this.interrupt(waitTimeout), waitTimeout).unref();
    const finish = (value: unknown, failure?: Failure): unknown => {
      clearInterval(timer);
      return this.#result(value, failure);
    };
    return turn.share(() =>
      attempt(this.#send, work).then(finish, (cause: unknown) => finish(undefined, { cause })),
    );
  }

  /** Frees the connection from a stream that has gone unread for `idleMs`. */
  interrupt(idleMs: number): void {
    if (!this.isHeld || this.running === undefined) return;
    attempt(() => this.driver.interrupt?.(this.connection, idleMs)).catch(ignore);
  }

  /** Ends a wait with `error()`, if that gives one, once the connection has gone unused for `ms`. */
  whileIdle(ms: number, error: () => Error | undefined): WaitLimit {
    let seen = this.useCount;
    const giveUp = (): Error | undefined => {
      const isIdle = this.running === undefined && seen === this.useCount;
      seen = this.useCount;
      this.interrupt(this.manager.waitTimeout);
      return isIdle ? error() : undefined;
    };
    return { interval: ms, giveUp };
  }

  /** Nothing is sent once the transaction is lost, as it would commit by itself. */
  readonly #send = (work: Work): unknown => {
    if (this.refusal || !this.isHeld) throw this.refusal ?? ended(this.owner, 'A statement');
    this.requireNotEnded();
    const { status } = this;
    if (status?.state === 'rolledBack') throw status.cause;
    return work(this.connection);
  };

  #result(value: unknown, failure?: Failure): unknown {
    if (failure && this.refusal) throw this.refusal;
    this.requireNotEnded(failure);
    if (failure) throw failure.cause;
    return value;
  }
}
