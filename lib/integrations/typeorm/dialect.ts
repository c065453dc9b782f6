import type { Readable } from 'node:stream';
import type { DataSource, QueryRunner } from 'typeorm';
import type {
  BeginOptions,
  TransactionDriver,
  TransactionStatus,
} from '../../transactions/index.js';

/** Sends one of the driver's own statements where loggers see it. */
export type Send = (sql: string) => Promise<unknown>;
export type QueryArguments = [sql: string, parameters?: unknown[], isStructured?: boolean];
export type StreamArguments = Parameters<QueryRunner['stream']>;

/** Guards the connection of one query runner, by what its database says on it. */
export interface Session {
  readonly status: TransactionStatus | undefined;
  begin(options: BeginOptions, send: Send): Promise<unknown>;
  commit(send: () => Promise<unknown>): Promise<unknown>;
  rollback(send: () => Promise<unknown>): Promise<unknown>;
  /** Runs a user's statement by calling `send`. */
  run(args: QueryArguments, send: () => Promise<unknown>): Promise<unknown>;
  /** Gives the stream to `opened`, and lasts until the connection is free again. */
  stream(args: StreamArguments, opened: (stream: Readable) => void): Promise<unknown>;
  /** Sends a statement past TypeORM, and calls back with the database library's result. */
  sendRaw?(sql: string, done: (error: Error | null, result: unknown) => void): void;
  interrupt?(idleMs: number): void;
  cancel?(): unknown;
  /** Called before the runner is released. It closes a connection that must not be used again. */
  detach(broken: boolean): Promise<void> | undefined;
}

/** What differs between the databases that TypeORM runs on. */
export interface Dialect {
  readonly defaultIsolation?: BeginOptions['isolation'];
  readonly singleConnection?: boolean;
  readonly savepointsBy: <C>(
    send: (connection: C, sql: string) => Promise<unknown>,
  ) => TransactionDriver<C>['savepoints'];
  /** A runner that nobody else has. */
  createRunner(dataSource: DataSource): QueryRunner;
  /** `connection` is what the runner's `connect` gave. */
  createSession(runner: QueryRunner, connection: unknown): Session;
}

/** TypeORM's own methods, where a runner has been given others. */
export function classOf(runner: QueryRunner): QueryRunner {
  return Object.getPrototypeOf(runner) as QueryRunner;
}

/** Does the runner's bookkeeping for a transaction that its own methods did not begin or end. */
export function markInTransaction(runner: QueryRunner, isInside: boolean): void {
  const state = runner as unknown as { isTransactionActive: boolean; transactionDepth: number };
  state.isTransactionActive = isInside;
  state.transactionDepth = isInside ? 1 : 0;
}
