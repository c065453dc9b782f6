import type { Boundary } from './boundary.js';
import type { Callback } from './callbacks.js';
import type { TransactionDriver } from './driver.js';
import { savepointShared, sharedSavepointUndone } from './errors.js';
import { Savepoint } from './savepoint.js';

/** How long it may be idle with work waiting behind it. */
const IDLE_LIMIT = 500;

const warned = new WeakSet<TransactionDriver>();

/**
 * A savepoint that a library begins and ends by statements. The library's callback runs in the
 * parent's async context, so work from there may be the callback's own, which it awaits, or a
 * sibling's, which must survive its rollback. Such work waits its turn while the savepoint is busy.
 * Once it is idle the work is let in, and from then on a rollback takes the parent with it.
 */
export class ManualSavepoint extends Savepoint {
  /** The first call that was let in. */
  #guest: string | undefined;
  #hasCallback = false;

  /** Before it exists and after it has closed, the library's callback is not running. */
  get #mayBeCalling(): boolean {
    return this.name !== undefined && this.isOpen;
  }

  protected override admit(caller: string): Promise<Boundary> | undefined {
    if (!this.#mayBeCalling) return undefined;
    return this.#guest === undefined ? this.#admitWhenIdle(caller) : this.waitForTurn(caller);
  }

  /** After a rollback, nobody knows whether the work that a callback is about was undone. */
  protected override admitCallback(added: Callback): Callback {
    if (!this.#mayBeCalling) return added;
    this.#hasCallback ||= !added.takesAnyOutcome;
    const callback: Callback['callback'] = (outcome) =>
      added.callback(outcome === 'committed' && this.outcome !== outcome ? 'unknown' : outcome);
    return added.takesAnyOutcome ? { ...added, callback } : added;
  }

  protected override async undo(): Promise<void> {
    this.root.libraryRollbacks++;
    await super.undo();
    const { parent, owner } = this;
    const guest = this.#guest ?? (this.#hasCallback && 'a transaction callback or listener');
    if (guest) parent.forbidCommit(() => sharedSavepointUndone(parent.owner, owner, guest));
  }

  async #admitWhenIdle(caller: string): Promise<Boundary> {
    const { held, manager } = this.root;
    const interval = Math.min(IDLE_LIMIT, manager.waitTimeout);
    let warning: Error | undefined;
    let hasWaited = 0;
    const whenIdle = (): Error | undefined => {
      if (this.isOpen) return (warning = savepointShared(caller, this.owner, interval));
      hasWaited += interval;
      return hasWaited < manager.waitTimeout ? undefined : this.parent.stallOf(caller);
    };
    try {
      await this.parent.lock.acquire(held.whileIdle(interval, whenIdle));
      return this.parent;
    } catch (error) {
      if (error !== warning) throw error;
    }
    if (!warned.has(manager.driver)) process.emitWarning(warning!);
    warned.add(manager.driver);
    this.#guest ??= caller;
    return this.waitForTurn(caller);
  }
}
