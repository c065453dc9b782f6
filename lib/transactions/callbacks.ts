import { adopt } from './promises.js';

export type Outcome = 'committed' | 'rolledBack';
export type Phase = 'beforeCommit' | 'afterCommit' | 'afterCompletion';

/** What callbacks need to know of a unit. */
interface Fate {
  readonly isUndone: boolean;
  readonly root: { readonly isOpen: boolean };
}

interface Entry {
  readonly phase: Phase;
  /** The unit whose fate it shares. */
  readonly unit: Fate;
  readonly callback: (outcome?: Outcome) => unknown;
}

/** One transaction's callbacks. Those of a phase run one after another, in the order of adding. */
export class Callbacks {
  readonly #entries: Entry[] = [];

  add(entry: Entry): void {
    this.#entries.push(entry);
  }

  hasAnyOf(unit: Fate): boolean {
    return this.#entries.some((entry) => entry.unit === unit);
  }

  get hasBeforeCommit(): boolean {
    return this.#entries.some(({ phase }) => phase === 'beforeCommit');
  }

  /** Runs those that are added meanwhile too. The first failure stops it. */
  async beforeCommit(): Promise<void> {
    for (const { phase, unit, callback } of this.#entries) {
      if (phase === 'beforeCommit' && unit.root.isOpen && !unit.isUndone) await adopt(callback());
    }
  }

  /** Runs them all, and gives what they threw. */
  async afterwards(): Promise<unknown[]> {
    const entries = this.#entries.splice(0);
    const due = [
      ...entries.filter(({ phase, unit }) => phase === 'afterCommit' && !unit.isUndone),
      ...entries.filter(({ phase }) => phase === 'afterCompletion'),
    ];
    const errors: unknown[] = [];
    for (const { phase, unit, callback } of due) {
      const outcome = unit.isUndone ? 'rolledBack' : 'committed';
      try {
        await adopt(phase === 'afterCommit' ? callback() : callback(outcome));
      } catch (error) {
        errors.push(error);
      }
    }
    return errors;
  }
}
