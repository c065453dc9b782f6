export interface UseOptions {
  /**
   * `false` promises that the work sends its statements and calls no code that uses the transaction
   * again, which would then wait for it. That spares a switch of async context. Default: `true`.
   */
  readonly reentrant?: boolean;
}

/**
 * Belongs to the transaction, or `NESTED` call, in which it was made, whatever async context uses
 * it. Its statements are refused once that has ended. Calls keep their order without being awaited.
 */
export interface TransactionHandle<C = unknown> {
  /** Whether its transaction takes more work. */
  readonly isOpen: boolean;
  /** Whether it was made in a `NESTED` call. */
  readonly isNested: boolean;
  /** While the transaction holds one. It is for looking at: send statements through `use`. */
  readonly connection: C | undefined;
  /** Whether it has called `begin`, and neither `commit` nor `rollback` since. */
  readonly hasSavepoint: boolean;
  /** As `TransactionManager.use`. */
  use<T>(work: (connection: C) => T, options?: UseOptions): Promise<Awaited<T>>;
  /** Calls `work` at once, with this transaction as the current one. */
  run<T>(work: () => T): T;
  /** Stands for a library's `BEGIN`: sets a savepoint for what follows. Errors call it by `name`. */
  begin(name: string): Promise<void>;
  /** Releases the savepoint. Where it has to roll it back instead, it rejects. */
  commit(): Promise<void>;
  /** Undoes the work since `begin`. */
  rollback(): Promise<void>;
}
