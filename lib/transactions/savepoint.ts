import { illegalState } from '../errors/database-faults.js';
import { ignore } from '../errors/unattended.js';
import { Boundary, type Root } from './boundary.js';
import type { TransactionContext } from './context.js';
import type { TransactionDriver } from './driver.js';
import { aborted, ended } from './errors.js';

type Command = keyof NonNullable<TransactionDriver['savepoints']>;

/** It holds its parent's lock from its beginning to its end. */
export class Savepoint extends Boundary {
  readonly root: Root;
  declare parent: Boundary;
  /** The owner's context. */
  readonly context: TransactionContext;
  /** Its name in the database, once it exists. */
  protected name: string | undefined;
  /** Whether it was let into a savepoint whose owner may know nothing of it. */
  #isGuest = false;
  #ending: Promise<void> | undefined;

  constructor(owner: string, outer: TransactionContext) {
    super(owner, outer.boundary);
    this.root = this.parent.root;
    this.parent.requireOpen(owner);
    if (outer.manager.driver.savepoints === undefined) {
      throw illegalState(
        `${owner} has the propagation 'NESTED', and its driver has no savepoints.`,
        "Give it the propagation 'REQUIRED' or 'REQUIRES_NEW'.",
      );
    }
    if (outer.turn?.isHeld) {
      throw illegalState(
        `${owner} has the propagation 'NESTED', and was called while ${outer.name} has the connection to itself.`,
        'Call it outside the function that was given the connection.',
      );
    }
    outer.participant?.noteWork();
    this.context = {
      ...outer,
      name: owner,
      boundary: this,
      participant: undefined,
      turn: undefined,
    };
  }

  async begin(): Promise<void> {
    try {
      const parent = await this.parent.waitForTurn(this.owner);
      this.#isGuest = parent !== this.parent;
      this.parent = parent;
      parent.child = this;
      parent.requireOpen(this.owner);
      const name = `proxybeans_${this.root.held.useCount}`;
      await this.#send('create', name);
      this.name = name;
      parent.requireOpen(this.owner);
    } catch (error) {
      this.refuseWork(() => error);
      throw error;
    } finally {
      this.lock.release();
    }
  }

  async commit(): Promise<void> {
    try {
      await this.awaitParticipants(() => {
        if (!this.#ending) return (this.#ending = this.#end(true));
        // The parent ended first, and rolled this back.
        throw this.root.held.refusal ?? ended(this.parent.owner, `The end of ${this.owner}`);
      });
    } catch (error) {
      await this.rollback();
      throw error;
    }
  }

  rollback(): Promise<void> {
    return (this.#ending ??= this.#end(false)).catch(ignore);
  }

  protected override abandon(): void {
    if (!this.#isGuest) super.abandon();
  }

  protected async undo(): Promise<void> {
    const { held } = this.root;
    if (!held.isOutcomeUnknown) this.ownOutcome = 'rolledBack';
    if (this.name === undefined || held.isLost) return;
    // Work that could not be undone must not be committed with the parent's.
    await this.#send('rollback', this.name).catch((cause: unknown) =>
      this.parent.markRollbackOnly(this.owner, { cause }),
    );
  }

  async #end(wantsCommit: boolean): Promise<void> {
    let isReleased = false;
    try {
      if (this.parent.child !== this) {
        return this.refuseWork(() => ended(this.owner, 'A statement'));
      }
      await this.drain(wantsCommit);
      if (!wantsCommit || !(await this.confirmDue())) return;
      await this.#send('release', this.name!).catch((cause: unknown) => {
        throw this.root.held.refusal ?? aborted(this.owner, { cause });
      });
      isReleased = true;
    } finally {
      if (!isReleased) await this.undo();
      if (this.parent.child === this) {
        this.parent.child = undefined;
        this.parent.lock.release();
      }
    }
  }

  #send(command: Command, name: string): Promise<unknown> {
    const { held, manager } = this.root;
    return held.run((connection) => manager.driver.savepoints![command](connection, name));
  }
}
