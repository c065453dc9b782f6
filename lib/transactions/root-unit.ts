import { Callbacks } from './callbacks.js';
import { connect, release } from './connect.js';
import { enter, type Scope } from './context.js';
import { callbacksFailed, commitUncertain, ended, timedOut } from './errors.js';
import { beginOptions, type TransactionOptions } from './options.js';
import { attempt, ignore, within } from './promises.js';
import { Unit, type Root } from './unit.js';
import { UnansweredCommit, WITNESS, type Witness, type WitnessedDriver } from './witness.js';

/** How long a transaction whose time is up waits for the database before it drops the connection. */
const GRACE = 1000;

/** A transaction in the database, and the connection that it holds. */
export class RootUnit extends Unit implements Root {
  readonly root: Root = this;
  readonly driver: WitnessedDriver;
  /** The owner's scope. */
  readonly scope: Scope;
  readonly callbacks = new Callbacks();
  statementCount = 0;
  running: Promise<unknown> | undefined;
  expiry: Error | undefined;
  waiter: string | undefined;
  #held: { connection: unknown } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #deadline: Promise<never> | undefined;
  /** Throws if time is up. Synchronous work can keep the timer from saying so. */
  #checkClock: (() => void) | undefined;

  /** `apart` is the owner's scope without this transaction: where it connects, and calls back. */
  constructor(
    private readonly apart: Scope,
    readonly options: TransactionOptions,
    readonly waitTimeout: number,
  ) {
    super(apart.name);
    this.driver = apart.driver;
    this.scope = { ...apart, unit: this, isOwner: true };
  }

  get witness(): Witness | undefined {
    return this.#held && this.driver[WITNESS]?.(this.#held.connection);
  }

  async begin(): Promise<void> {
    const { timeout } = this.options;
    try {
      const limit = Math.min(this.waitTimeout, timeout ?? Infinity);
      this.#held = { connection: await connect(this.apart, limit) };
      if (timeout !== undefined) this.#startClock(timeout);
      await this.inTime(
        this.run((connection) => this.driver.begin(connection, beginOptions(this.options))),
      );
    } catch (error) {
      this.refuseWork(() => error);
      throw error;
    } finally {
      this.turns.pass();
    }
  }

  async run<T>(work: (connection: unknown) => Promise<T>): Promise<T> {
    const held = this.#held;
    if (this.expiry || !held) throw this.expiry ?? ended(this.owner, 'A statement');
    try {
      this.statementCount++;
      return (await (this.running = attempt(() => work(held.connection)))) as T;
    } catch (error) {
      throw this.expiry ?? error;
    } finally {
      this.running = undefined;
    }
  }

  inTime<T>(promise: Promise<T>): Promise<T> {
    return this.#deadline ? Promise.race([this.#deadline, promise]) : promise;
  }

  async commit(isFailing: boolean): Promise<void> {
    let isDue: boolean;
    try {
      isDue = await this.inTime(this.#prepare());
      if (isDue) this.#checkClock?.();
    } catch (error) {
      await this.rollback();
      throw error;
    }
    if (isDue) await this.#commit();
    else await this.#undo();
    await this.#callBack(isFailing);
  }

  async rollback(): Promise<void> {
    await this.#undo();
    await this.#callBack(true);
  }

  #startClock(timeout: number): void {
    const end = performance.now() + timeout;
    const expire = (): Error => {
      this.expiry ??= timedOut(this.owner, timeout, this.waiter);
      this.refuseWork(() => this.expiry);
      return this.expiry;
    };
    this.#deadline = new Promise((_, reject) => {
      this.#timer = setTimeout(() => reject(expire()), timeout);
    });
    this.#checkClock = () => {
      if (performance.now() >= end) throw expire();
    };
  }

  async #prepare(): Promise<boolean> {
    if (this.callbacks.hasBeforeCommit) {
      await this.child?.rollback();
      if (!(await this.mayCommit())) return false;
      await enter(this.scope, () => this.callbacks.beforeCommit());
    }
    await this.drain();
    return this.mayCommit();
  }

  async #commit(): Promise<void> {
    // A commit is never interrupted, since its outcome would then be unknown.
    clearTimeout(this.#timer);
    try {
      await this.run((connection) => this.driver.commit(connection));
    } catch (error) {
      if (error instanceof UnansweredCommit) {
        // A ROLLBACK would wait behind the commit, and its success would prove nothing.
        this.isRolledBack = true;
        await this.#release(true);
        await this.#callBack(true);
        throw commitUncertain(this.owner, error.cause);
      }
      const hasAnswered = await this.#undo();
      await this.#callBack(true);
      throw hasAnswered ? error : commitUncertain(this.owner, error);
    }
    await this.#release(false);
  }

  /** Rolls back and lets go of the connection. Gives whether the connection was sound. */
  async #undo(): Promise<boolean> {
    this.isRolledBack = true;
    if (this.#held === undefined) {
      this.refuseWork(() => ended(this.owner, 'A statement'));
      return true;
    }
    const { connection } = this.#held;
    await this.inTime(this.drain()).catch(ignore);
    const { running, expiry } = this;
    if (running) attempt(() => this.driver.cancel?.(connection)).catch(ignore);
    const undone = Promise.allSettled([running]).then(
      () => this.#held && this.driver.rollback(connection),
    );
    const isSound = await (expiry ? within(undone, GRACE, () => expiry) : this.inTime(undone)).then(
      // A cancellation may arrive late, and must not hit the connection's next user.
      () => running === undefined,
      () => false,
    );
    clearTimeout(this.#timer);
    await this.#release(!isSound);
    return isSound;
  }

  #release(broken: boolean): Promise<void> {
    const { connection } = this.#held!;
    this.#held = undefined;
    return release(this.driver, connection, broken);
  }

  /** A callback's failure never takes the place of the error that the owner is about to throw. */
  async #callBack(isFailing: boolean): Promise<void> {
    const errors = await enter(this.apart, () => this.callbacks.afterwards());
    if (errors.length === 0) return;
    const error = callbacksFailed(this.owner, !this.isRolledBack, errors);
    if (!isFailing) throw error;
    process.emitWarning(error);
  }
}
