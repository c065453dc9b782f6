import { ignore } from '../errors/unattended.js';
import { BoundHandle } from './bound-handle.js';
import { Boundary, type Root } from './boundary.js';
import { runAfterEnd, runBeforeCommit, type Callback } from './callbacks.js';
import { connect, release } from './connections.js';
import { enter, type TransactionContext } from './context.js';
import type { ManagerSettings } from './driver.js';
import { aborted, callbacksFailed, commitUncertain, ended, timedOut } from './errors.js';
import { HeldConnection } from './held-connection.js';
import { beginOptions, type TransactionOptions } from './options.js';
import { attempt, within } from './promises.js';

/** How long a transaction whose time is up waits for the database before it drops the connection. */
const GRACE = 1000;

/** A transaction in the database, from the driver's `connect` to its `release`. */
export class PhysicalTransaction extends Boundary implements Root {
  readonly root: Root = this;
  readonly manager: ManagerSettings;
  readonly held: HeldConnection;
  /** The owner's context. */
  readonly context: TransactionContext;
  readonly callbacks: Callback[] = [];
  waiter: string | undefined;
  libraryRollbacks = 0;
  #hasBeforeCommit = false;
  #timer: NodeJS.Timeout | undefined;
  #deadline: Promise<never> | undefined;
  /** When its time is up, as `performance.now()` counts. */
  #expiresAt: number | undefined;

  /** `outside` is the owner's context without this transaction: where it connects, and calls back. */
  constructor(
    private readonly outside: TransactionContext,
    readonly options: TransactionOptions,
  ) {
    super(outside.name);
    this.manager = outside.manager;
    this.held = new HeldConnection(this.manager, this.owner);
    this.context = { ...outside, boundary: this, turn: undefined };
  }

  addCallback(callback: Callback): void {
    this.callbacks.push(callback);
    this.#hasBeforeCommit ||= callback.phase === 'beforeCommit';
  }

  inTime<T>(promise: Promise<T>): Promise<T> {
    return this.#deadline ? Promise.race([this.#deadline, promise]) : promise;
  }

  /** From now on all work in it fails with `error`. */
  refuse(error: Error): Error {
    const refusal = (this.held.refusal ??= error);
    this.refuseWork(() => refusal);
    return refusal;
  }

  async begin(): Promise<void> {
    const { held, options } = this;
    const { driver, waitTimeout } = this.manager;
    const { timeout } = options;
    try {
      held.connection = await connect(this.outside, Math.min(waitTimeout, timeout ?? Infinity));
      held.isHeld = true;
      const begin = (connection: unknown): unknown =>
        driver.begin(connection, beginOptions(options), new BoundHandle(this.context));
      if (timeout !== undefined) this.#startClock(timeout);
      // Only what a timeout may have to cancel needs to be followed.
      await (timeout === undefined ? begin(held.connection) : this.inTime(held.run(begin)));
      held.hasBegun = true;
    } catch (error) {
      this.refuseWork(() => error);
      throw error;
    } finally {
      this.lock.release();
    }
  }

  async commit(isFailing: boolean): Promise<void> {
    const { driver } = this.manager;
    let isDue: boolean;
    try {
      const isReady = this.isIdle && !this.#hasBeforeCommit && driver.check === undefined;
      isDue = isReady ? this.isDue() : await this.inTime(this.#prepare());
      if (isDue) this.#checkClock();
    } catch (error) {
      await this.rollback();
      throw error;
    }
    if (isDue) {
      this.close();
      // A commit is never interrupted, since its outcome would then be unknown.
      clearTimeout(this.#timer);
      try {
        await driver.commit(this.held.connection);
      } catch (error) {
        throw await this.#afterFailedCommit(error);
      }
      this.ownOutcome = 'committed';
      const releasing = this.#release(false);
      if (releasing) await releasing;
    } else {
      await this.#undo();
    }
    if (this.callbacks.length > 0) await this.#callBack(isFailing);
  }

  async rollback(): Promise<void> {
    await this.#undo();
    await this.#callBack(true);
  }

  #startClock(timeout: number): void {
    this.#expiresAt = performance.now() + timeout;
    this.#deadline = new Promise((_, reject) => {
      this.#timer = setTimeout(() => reject(this.#expire()), timeout);
    });
  }

  /** Synchronous work can keep the timer from firing, and a timer may also fire a little early. */
  #checkClock(): void {
    if (this.#expiresAt === undefined) return;
    if (this.held.refusal || performance.now() >= this.#expiresAt) throw this.#expire();
  }

  #expire(): Error {
    return this.refuse(timedOut(this.owner, this.options.timeout!, this.waiter));
  }

  async #prepare(): Promise<boolean> {
    await this.awaitParticipants();
    if (this.#hasBeforeCommit) {
      await this.child?.rollback();
      if (!(await this.confirmDue())) return false;
      await enter(this.context, runBeforeCommit, this.callbacks);
    }
    await this.awaitParticipants(() => this.drain(true));
    return this.confirmDue();
  }

  /** Ends the transaction, and gives the error to throw. */
  async #afterFailedCommit(error: unknown): Promise<unknown> {
    const { status, isOutcomeUnknown } = this.held;
    // A ROLLBACK would wait behind an unanswered commit, and its success would prove nothing.
    if (isOutcomeUnknown) await this.#release(true);
    const isRolledBack = !isOutcomeUnknown && (await this.#undo());
    if (!isRolledBack) this.ownOutcome = 'unknown';
    await this.#callBack(true);
    if (!isRolledBack) return commitUncertain(this.owner, error);
    return status?.state === 'aborted' ? aborted(this.owner, { cause: status.cause }) : error;
  }

  /** Rolls back and lets go of the connection. Gives whether the connection was sound. */
  async #undo(): Promise<boolean> {
    const { held } = this;
    const { driver } = this.manager;
    this.ownOutcome = 'rolledBack';
    if (held.isHeld) await this.inTime(this.drain(false)).catch(ignore);
    this.refuseWork(() => held.refusal ?? ended(this.owner, 'A statement'));
    if (!held.isHeld) return true;
    if (held.isOutcomeUnknown) this.ownOutcome = 'unknown';
    const { connection, running, refusal } = held;
    if (running) attempt(() => driver.cancel?.(connection)).catch(ignore);
    const undone = Promise.allSettled([running]).then(
      () => held.isHeld && driver.rollback(connection),
    );
    const limited = refusal ? within(undone, GRACE, () => refusal) : this.inTime(undone);
    const isSound = await limited.then(
      // A cancellation may arrive late, and must not hit the connection's next user.
      () => running === undefined,
      () => false,
    );
    clearTimeout(this.#timer);
    await this.#release(!isSound);
    return isSound;
  }

  #release(broken: boolean): Promise<void> | void {
    const { held } = this;
    const { connection } = held;
    held.isHeld = false;
    held.connection = held.turn = undefined;
    return release(this.manager.driver, connection, broken);
  }

  /** A callback's failure never takes the place of the error that the owner is about to throw. */
  async #callBack(isFailing: boolean): Promise<void> {
    const errors = await enter(this.outside, runAfterEnd, this.callbacks.splice(0));
    if (errors.length === 0) return;
    const error = callbacksFailed(this.owner, this.ownOutcome!, errors);
    if (!isFailing) throw error;
    process.emitWarning(error);
  }
}
