import type { TransactionDriver } from './driver.js';
import type { Failure } from './errors.js';

/** What the server has said of a connection's transaction. Only the built-in drivers can tell. */
export interface Witness {
  /** Whether the transaction is known to take more statements. */
  readonly isSound: boolean;
  /** The failure that has aborted it. */
  readonly abortedBy: Failure | undefined;
  /** The error that says so, once a user's statement has ended it. */
  readonly endedByHand: Error | undefined;
}

export const WITNESS = Symbol('witness');

export interface WitnessedDriver<C = unknown> extends TransactionDriver<C> {
  [WITNESS]?(connection: C): Witness;
}

/** A driver's `commit` rejects with this when the server's answer did not come. */
export class UnansweredCommit extends Error {}
