import type { ISOLATION_LEVELS } from '../errors/database-faults.js';
import type { TransactionHandle } from './handle.js';

export interface BeginOptions {
  /** One of the library's own four constants, never a user's text. Absent for the default. */
  readonly isolation: (typeof ISOLATION_LEVELS)[number] | undefined;
  readonly readOnly: boolean;
}

/** It is `'unknown'` where nobody can tell whether the work was committed, or a part of it was. */
export type TransactionOutcome = 'committed' | 'rolledBack' | 'unknown';

/** What has happened to a transaction that cannot be committed. */
export type TransactionStatus =
  /** A statement failed. A rollback to a savepoint from before it makes the transaction usable. */
  | { readonly state: 'aborted'; readonly cause: unknown }
  /** The database undid all of it, as after a deadlock or the loss of the connection. */
  | { readonly state: 'rolledBack'; readonly cause: unknown }
  /** A statement ended it, or its commit got no answer. `reason` is a sentence for the error. */
  | {
      readonly state: 'ended';
      readonly outcome: 'rolledBack' | 'unknown';
      readonly reason?: string;
    };

/**
 * What a `TransactionManager` needs of a database library. `C` is the library's connection. Apart
 * from `status`, `cancel`, `interrupt` and `release`, the manager makes one call at a time on a connection.
 */
export interface TransactionDriver<C = unknown> {
  connect(): Promise<C>;
  /** Called once for each connection. If `broken`, close it instead of using it again. */
  release(connection: C, broken: boolean): unknown;
  /** `handle` is that of the new transaction. Its statements wait until this has resolved. */
  begin(connection: C, options: BeginOptions, handle?: TransactionHandle<C>): Promise<unknown>;
  /** Rejects unless it committed. */
  commit(connection: C): Promise<unknown>;
  /** Also called after a failed `begin` or `commit`. */
  rollback(connection: C): Promise<unknown>;
  /** `NESTED` needs these. Each `name` is made by the library, and is a plain SQL identifier. */
  readonly savepoints?: {
    create(connection: C, name: string): Promise<unknown>;
    release(connection: C, name: string): Promise<unknown>;
    /** Undoes the work since the savepoint, and removes it. */
    rollback(connection: C, name: string): Promise<unknown>;
  };
  /**
   * What is known of the connection's transaction, or `undefined` while all is well. It is asked
   * around each use, before a commit and after one that failed, so it must send nothing.
   */
  status?(connection: C): TransactionStatus | undefined;
  /**
   * For a driver that has to ask the database, in place of `status`. Called before a commit or the
   * release of a savepoint: rejects if the transaction is lost.
   */
  check?(connection: C): Promise<unknown>;
  /** Stops the running statement when time is up. The connection is then released as broken. */
  cancel?(connection: C): unknown;
  /**
   * Called while other work waits for the connection. If a stream has it, and has not been read for
   * `idleMs`, close the stream and give its reader an error.
   */
  interrupt?(connection: C, idleMs: number): void;
  /** What `Transaction.isolation` shows where none was asked for. */
  readonly defaultIsolation?: BeginOptions['isolation'];
  /** There is only one connection, as in SQLite. Its users take turns, and none gets a second. */
  readonly singleConnection?: boolean;
  /** It takes the place of a database in a test. Clients of that database then refuse to run. */
  readonly testDouble?: boolean;
}

/** What a `TransactionManager` was made with. */
export interface ManagerSettings {
  readonly driver: TransactionDriver;
  readonly name: string;
  readonly waitTimeout: number;
}
