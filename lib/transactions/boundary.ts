import type { Callback } from './callbacks.js';
import type { ManagerSettings, TransactionOutcome } from './driver.js';
import { aborted, ended, markedRollbackOnly, participantUnfinished, stalled } from './errors.js';
import type { Failure } from './errors.js';
import type { HeldConnection, Work } from './held-connection.js';
import { Lock } from './lock.js';
import type { TransactionOptions } from './options.js';
import { Participants } from './participant.js';

/** How often, in milliseconds, a rollback looks for a stream that is in its way. */
const STREAM_POLL = 20;

/** The physical transaction, as the savepoints inside it see it. */
export interface Root extends Boundary {
  readonly manager: ManagerSettings;
  readonly options: TransactionOptions;
  readonly held: HeldConnection;
  readonly callbacks: readonly Callback[];
  /** A call inside it that is waiting for a second connection. */
  waiter: string | undefined;
  libraryRollbacks: number;
  addCallback(callback: Callback): void;
  /** Settles as `promise` does, unless time is up first. */
  inTime<T>(promise: Promise<T>): Promise<T>;
}

/**
 * Work that is kept or undone as a whole: a transaction, or a savepoint in one. Its statements and
 * the savepoints in it take turns at its lock, so that a rollback to a savepoint undoes nobody
 * else's work. The first turn is for beginning, so work may line up before it has begun.
 */
export abstract class Boundary {
  abstract readonly root: Root;
  readonly lock = new Lock();
  /** The savepoint that holds the lock. */
  child: Boundary | undefined;
  protected ownOutcome: TransactionOutcome | undefined;
  #participants: Participants | undefined;
  /** Whether the owner itself has asked for a rollback, which then surprises nobody. */
  #isRollbackWanted = false;
  /** Why somebody else forbids the commit. */
  #mark: { error: () => Error; hasFailure: boolean } | undefined;
  /** The failure of a statement that has aborted it, or may have. */
  #failure: Failure | undefined;
  #isClosed = false;

  /** `owner` names the call that begins and ends it. */
  constructor(
    readonly owner: string,
    public parent?: Boundary,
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

  /** Absent until it is settled. That of a released savepoint is its parent's. */
  get outcome(): TransactionOutcome | undefined {
    return this.ownOutcome ?? this.parent?.outcome;
  }

  get isRollbackOnly(): boolean {
    if (this.#isRollbackWanted || this.#mark || this.#failure || this.root.held.isLost) return true;
    return (this.outcome ?? 'committed') !== 'committed' || (this.parent?.isRollbackOnly ?? false);
  }

  /** Whether anything waits for it to begin or to end. */
  get hasWork(): boolean {
    return this.lock.hasWaiters || this.root.callbacks.some(({ boundary }) => boundary === this);
  }

  get participants(): Participants {
    return (this.#participants ??= new Participants());
  }

  isWithin(other: Boundary): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }

  requireOpen(attempted: string): void {
    if (!this.isOpen) throw this.#lateError(attempted);
  }

  setRollbackOnly(): void {
    this.#isRollbackWanted = true;
  }

  /** A call that joined forbids the commit. The first failure is the one reported. */
  markRollbackOnly(participant: string, failure?: Failure): void {
    this.forbidCommit(() => markedRollbackOnly(this.owner, participant, failure), Boolean(failure));
  }

  forbidCommit(error: () => Error, hasFailure = true): void {
    if (!this.#mark || (hasFailure && !this.#mark.hasFailure)) this.#mark = { error, hasFailure };
  }

  defer(callback: Callback): void {
    this.root.addCallback(this.child?.admitCallback(callback) ?? callback);
  }

  /** Runs `work` on the connection in its turn. What was asked for in time runs before the end. */
  use(caller: string, work: Work): Promise<unknown> {
    if (!this.isOpen) return Promise.reject(this.#lateError(`A statement of ${caller}`));
    if (this.lock.tryAcquire()) return this.#useInTurn(work);
    return this.waitForTurn(caller).then((host) => host.#useInTurn(work));
  }

  /**
   * Gives the boundary whose lock the caller now holds. It gives up behind a savepoint that has
   * gone idle, since the call that owns it may be awaiting this one.
   */
  waitForTurn(caller: string): Promise<Boundary> {
    return this.child?.admit(caller) ?? this.#acquire(caller);
  }

  /** Closes it, and fails all that waits in it with `error`. */
  refuseWork(error: () => unknown): void {
    this.#isClosed = true;
    this.lock.rejectWaiters(error);
    this.child?.refuseWork(error);
  }

  /** The error for `caller`, where a savepoint has kept it waiting for too long. */
  stallOf(caller: string): Error | undefined {
    return this.child && stalled(caller, this.child.owner, this.root.manager.waitTimeout);
  }

  /** Where it takes in work that waits behind it, it answers as `waitForTurn` does. */
  protected admit(_caller: string): Promise<Boundary> | undefined {
    return undefined;
  }

  /** Where a callback of its parent's may really be its own, it gives the one to add instead. */
  protected admitCallback(callback: Callback): Callback {
    return callback;
  }

  /** Called on the savepoint that holds the lock when its parent ends. */
  protected abandon(): void {
    void this.rollback();
  }

  /** Whether nothing runs or waits in it, so that it can end at once. */
  protected get isIdle(): boolean {
    return !this.lock.isHeld && this.#participants?.first === undefined;
  }

  protected close(): void {
    this.#isClosed = true;
  }

  /** Closes it, undoes a savepoint that nobody awaited, and waits for the work that is lined up. */
  protected async drain(wantsCommit: boolean): Promise<void> {
    const { held, manager } = this.root;
    this.close();
    this.child?.abandon();
    // Before a rollback, no stream is worth waiting for.
    const idleMs = wantsCommit ? manager.waitTimeout : 0;
    const giveUp = (): undefined => void held.interrupt(idleMs);
    await this.lock.acquire({ interval: idleMs || STREAM_POLL, giveUp });
    this.lock.release();
  }

  /**
   * Lets the joined calls that nobody awaited finish, so that none is committed by half. `next` is
   * called before another can begin.
   */
  protected async awaitParticipants(next?: () => Promise<void>): Promise<void> {
    const { held, manager } = this.root;
    const { waitTimeout } = manager;
    const participants = this.#participants;
    while (participants?.first && this.isOpen && !this.#isRollbackWanted && !this.#mark) {
      const error = (): Error =>
        participantUnfinished(this.owner, participants.first!.name, waitTimeout);
      await participants.ended(held.whileIdle(waitTimeout, error));
    }
    return next?.();
  }

  /** Whether it is to be committed, by what is known. It throws where a rollback would surprise. */
  protected isDue(): boolean {
    const { held } = this.root;
    held.requireNotEnded();
    if (this.#isRollbackWanted) return false;
    if (this.#mark) throw this.#mark.error();
    held.requireCommittable(this.owner);
    return true;
  }

  /** Like `isDue`, once the statements in line have run and the driver has checked. */
  protected async confirmDue(): Promise<boolean> {
    const { held, manager } = this.root;
    await this.#acquire(this.owner);
    try {
      if (!this.isDue()) return false;
      if (manager.driver.check === undefined) return true;
      await held
        .run((connection) => manager.driver.check!(connection))
        .catch((cause: unknown) => {
          throw held.refusal ?? aborted(this.owner, this.#failure ?? { cause });
        });
      return true;
    } finally {
      this.lock.release();
    }
  }

  async #acquire(caller: string): Promise<Boundary> {
    const { held, manager } = this.root;
    await this.lock.acquire(held.whileIdle(manager.waitTimeout, () => this.stallOf(caller)));
    return this;
  }

  #lateError(attempted: string): Error {
    return this.root.held.refusal ?? ended(this.owner, attempted);
  }

  #useInTurn(work: Work): Promise<unknown> {
    const { held } = this.root;
    return held.run(work, (failure) => {
      this.#failure = held.abortedBy(failure && (this.#failure ?? failure));
      this.lock.release();
    });
  }
}
