import type { TransactionOutcome } from './driver.js';
import { adopt } from './promises.js';

export type Phase = 'beforeCommit' | 'afterCommit' | 'afterCompletion';

export interface Callback {
  readonly phase: Phase;
  /** Where it was added, and whose outcome it gets. */
  readonly boundary: {
    readonly outcome: TransactionOutcome | undefined;
    readonly root: { readonly isOpen: boolean };
  };
  readonly callback: (outcome?: TransactionOutcome) => unknown;
  readonly order: number | undefined;
  /** Whether it is called whatever the outcome, so that it can be told of an unknown one. */
  readonly takesAnyOutcome: boolean;
}

/** Lower order first, those with none last, and otherwise in the order of adding. */
function ofPhase(callbacks: readonly Callback[], wanted: Phase): Callback[] {
  return callbacks
    .filter(({ phase }) => phase === wanted)
    .sort((a, b) => (a.order ?? Infinity) - (b.order ?? Infinity) || 0);
}

/** Runs those that are added meanwhile too. The first failure stops it. */
export async function runBeforeCommit(callbacks: readonly Callback[]): Promise<void> {
  for (let seen = 0; seen < callbacks.length;) {
    const added = callbacks.slice(seen);
    seen = callbacks.length;
    for (const { boundary, callback } of ofPhase(added, 'beforeCommit')) {
      if (boundary.root.isOpen && boundary.outcome === undefined) await adopt(callback());
    }
  }
}

/** Runs them all, one after another, and gives what they threw. */
export async function runAfterEnd(callbacks: readonly Callback[]): Promise<unknown[]> {
  const due = [
    ...ofPhase(callbacks, 'afterCommit').filter(({ boundary }) => boundary.outcome === 'committed'),
    ...ofPhase(callbacks, 'afterCompletion'),
  ];
  const errors: unknown[] = [];
  for (const { phase, boundary, callback } of due) {
    try {
      await adopt(phase === 'afterCommit' ? callback() : callback(boundary.outcome));
    } catch (error) {
      errors.push(error);
    }
  }
  return errors;
}
