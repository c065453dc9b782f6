export const ISOLATION_LEVELS = [
  'READ UNCOMMITTED',
  'READ COMMITTED',
  'REPEATABLE READ',
  'SERIALIZABLE',
] as const;

export interface BeginOptions {
  /** One of the library's own four constants, never a user's text. Absent for the default. */
  readonly isolation: (typeof ISOLATION_LEVELS)[number] | undefined;
  readonly readOnly: boolean;
}

/**
 * What a `TransactionManager` needs of a database library. `C` is the library's connection. Apart
 * from `cancel` and `release`, the manager makes one call at a time on a connection.
 */
export interface TransactionDriver<C = unknown> {
  connect(): Promise<C>;
  /** Called once for each connection. If `broken`, close it instead of using it again. */
  release(connection: C, broken: boolean): unknown;
  begin(connection: C, options: BeginOptions): Promise<unknown>;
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
   * Asked before a commit or the release of a savepoint: rejects if the transaction is lost. It is
   * for databases such as PostgreSQL, where one failed statement aborts the whole transaction.
   */
  check?(connection: C): Promise<unknown>;
  /** Stops the running statement when time is up. The connection is then released as broken. */
  cancel?(connection: C): unknown;
}
