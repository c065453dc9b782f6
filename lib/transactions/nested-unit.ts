import type { TransactionDriver } from './driver.js';
import { aborted, ended } from './errors.js';
import { ignore } from './promises.js';
import { Unit, type Root } from './unit.js';

type Savepoints = NonNullable<TransactionDriver['savepoints']>;

/** A savepoint. It has its parent's turn from its beginning to its end. */
export class NestedUnit extends Unit {
  readonly root: Root;
  declare readonly parent: Unit;
  /** The savepoint's name, once it exists. */
  #name: string | undefined;
  #ending: Promise<void> | undefined;

  constructor(
    owner: string,
    parent: Unit,
    private readonly savepoints: Savepoints,
  ) {
    super(owner, parent);
    this.root = parent.root;
  }

  async begin(): Promise<void> {
    const { parent, root } = this;
    try {
      await parent.takeTurn(this.owner);
      parent.child = this;
      parent.requireOpen(this.owner);
      const name = `proxybeans_${root.statementCount}`;
      await root.run((connection) => this.savepoints.create(connection, name));
      this.#name = name;
      parent.requireOpen(this.owner);
    } catch (error) {
      this.refuseWork(() => error);
      throw error;
    } finally {
      this.turns.pass();
    }
  }

  async commit(): Promise<void> {
    // The parent ended first, and rolled this back.
    if (this.#ending)
      throw this.root.expiry ?? ended(this.parent.owner, `The end of ${this.owner}`);
    await (this.#ending = this.#end(true));
  }

  rollback(): Promise<void> {
    return (this.#ending ??= this.#end(false)).catch(ignore);
  }

  async #end(wantsCommit: boolean): Promise<void> {
    let isReleased = false;
    try {
      if (this.parent.child !== this)
        return this.refuseWork(() => ended(this.owner, 'A statement'));
      await this.drain();
      if (!wantsCommit || !(await this.mayCommit())) return;
      await this.#send('release').catch((cause: unknown) => {
        throw this.root.expiry ?? aborted(this.owner, { cause });
      });
      isReleased = true;
    } finally {
      if (!isReleased) await this.#undo();
      if (this.parent.child === this) {
        this.parent.child = undefined;
        this.parent.turns.pass();
      }
    }
  }

  async #undo(): Promise<void> {
    this.isRolledBack = true;
    if (this.#name === undefined) return;
    // Work that could not be undone must not be committed with the parent's.
    await this.#send('rollback').catch((cause: unknown) => this.parent.veto(this.owner, { cause }));
  }

  #send(command: 'release' | 'rollback'): Promise<unknown> {
    return this.root.run((connection) => this.savepoints[command](connection, this.#name!));
  }
}
