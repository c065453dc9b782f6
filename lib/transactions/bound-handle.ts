import { aFunction, aName, checkArgument } from '../errors/arguments.js';
import { illegalState } from '../errors/database-faults.js';
import { ignore } from '../errors/unattended.js';
import { contextOf, enter, type TransactionContext } from './context.js';
import type { TransactionHandle, UseOptions } from './handle.js';
import { ManualSavepoint } from './manual-savepoint.js';
import { useIn } from './use.js';

export class BoundHandle<C> implements TransactionHandle<C> {
  readonly #home: TransactionContext;
  #open: { savepoint: ManualSavepoint; begun: Promise<void> } | undefined;
  #hasEverBegun = false;

  constructor(home: TransactionContext) {
    this.#home = home;
  }

  get isOpen(): boolean {
    return this.#home.boundary!.isOpen;
  }

  get isNested(): boolean {
    return this.#home.boundary!.parent !== undefined;
  }

  get connection(): C | undefined {
    return this.#home.boundary!.root.held.connection as C | undefined;
  }

  get hasSavepoint(): boolean {
    return this.#open !== undefined;
  }

  use<T>(work: (connection: C) => T, options?: UseOptions): Promise<Awaited<T>> {
    return useIn(this.#context(), work, options);
  }

  run<T>(work: () => T): T {
    checkArgument('The argument of TransactionHandle.run', work, aFunction);
    return enter(this.#context(), work);
  }

  async begin(name: string): Promise<void> {
    checkArgument('The argument of TransactionHandle.begin', name, aName);
    this.#hasEverBegun = true;
    if (this.#open) {
      throw illegalState(
        `${name} was begun on a client whose ${this.#open.savepoint.owner} has not ended.`,
        'Commit or roll back the first, or take another client.',
      );
    }
    const savepoint = new ManualSavepoint(name, this.#context());
    const open = (this.#open = { savepoint, begun: savepoint.begin() });
    try {
      await open.begun;
    } catch (error) {
      if (this.#open === open) this.#open = undefined;
      await savepoint.rollback();
      throw error;
    }
  }

  async commit(): Promise<void> {
    const open = this.#take('COMMIT');
    if (open === undefined) return this.#home.boundary!.requireOpen('COMMIT');
    await open.begun;
    await open.savepoint.commit();
  }

  async rollback(): Promise<void> {
    const open = this.#take('ROLLBACK');
    await open?.begun.then(() => open.savepoint.rollback(), ignore);
  }

  /** Libraries roll back after a failed `begin` or `commit`, so a second end is no fault. */
  #take(command: string): { savepoint: ManualSavepoint; begun: Promise<void> } | undefined {
    if (!this.#hasEverBegun) {
      const boundary = this.#home.boundary!;
      boundary.requireOpen(command);
      const error = illegalState(
        `${command} came with no BEGIN before it, and would end the transaction of ${boundary.owner} by hand.`,
        'Leave its end to @Transactional. To roll it back, throw or call setRollbackOnly().',
      );
      boundary.forbidCommit(() => error);
      throw error;
    }
    const open = this.#open;
    this.#open = undefined;
    return open;
  }

  /** A caller further inside its transaction holds the lock, and would wait for itself. */
  #context(): TransactionContext {
    const own = this.#open?.savepoint.context ?? this.#home;
    const caller = contextOf(own.manager.driver);
    if (caller === own || !caller?.boundary?.isWithin(own.boundary!)) return own;
    own.participant?.noteWork();
    if (caller.turn?.isHeld) return caller;
    return caller.boundary.isOpen && !own.turn?.isHeld ? caller : own;
  }
}
