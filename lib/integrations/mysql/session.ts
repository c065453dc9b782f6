import type { PoolConnection } from 'mysql2';
import { begunByHand } from '../../errors/database-faults.js';
import type {
  BeginOptions,
  TransactionDriver,
  TransactionStatus,
} from '../../transactions/index.js';
import { wouldEnd } from './errors.js';
import { killQuery } from './kill-query.js';
import { AUTOCOMMIT, IN_TRANSACTION, NO_BACKSLASH_ESCAPES } from './server-replies.js';
import { flagsIn, isClientTimeout, isFromReplica, isRefusal, rollsBack } from './server-replies.js';
import { isPlain, statementsIn, type Effect } from './statements.js';

/** The default of InnoDB, in MySQL and MariaDB. */
export const DEFAULT_ISOLATION = 'REPEATABLE READ';

const ENDING = new Set<Effect>(['begin', 'commit', 'rollback', 'chain', 'implicitCommit']);
/** It outlasts a procedure only if the transaction does. */
const SENTINEL = 'SAVEPOINT proxybeans_sentinel';
const ENDED: TransactionStatus = {
  state: 'ended',
  outcome: 'unknown',
  reason: 'MySQL commits by itself before DDL, also in a stored procedure.',
};

/** Guards a connection of mysql2 while it is checked out, by each statement's text and reply. */
export class MysqlSession {
  status: TransactionStatus | undefined;
  hasEverBegun = false;
  /** The latest statement that gave its rows as they came. */
  streaming: { interrupt(idleMs: number): void } | undefined;
  /** The latest that the server has sent. */
  #flags: number | undefined;
  /** As they were once the driver had begun a transaction, while that lasts. */
  #flagsAtBegin: number | undefined;
  #isSpoiled = false;

  constructor(readonly connection: PoolConnection) {
    connection.on('error', this.#onLoss);
  }

  /** Whether a backslash escapes a quote in a statement's text. */
  get hasEscapes(): boolean {
    return ((this.#flags ?? 0) & NO_BACKSLASH_ESCAPES) === 0;
  }

  /** Sends a statement of the driver's own. */
  send(sql: string): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.connection.query(sql, (error, result) => (error ? reject(error) : resolve(result)));
    });
  }

  /** Here and in `commit` and `rollback`, `send` sends the statement and gives mysql2's result. */
  async begin(
    { isolation, readOnly }: BeginOptions,
    send: (sql: string) => Promise<unknown>,
  ): Promise<void> {
    this.hasEverBegun = true;
    if (isolation) await send(`SET TRANSACTION ISOLATION LEVEL ${isolation}`);
    const result = await send(readOnly ? 'START TRANSACTION READ ONLY' : 'START TRANSACTION');
    this.#flags = this.#flagsAtBegin = flagsIn(result) ?? IN_TRANSACTION;
  }

  async commit(send: () => Promise<unknown>): Promise<void> {
    try {
      this.#finish(await send());
    } catch (error) {
      if (!isRefusal(error)) this.status = { state: 'ended', outcome: 'unknown' };
      throw error;
    }
  }

  async rollback(send: () => Promise<unknown>): Promise<void> {
    // Closing the connection will roll back. A statement would wait behind one that still runs.
    if (!this.#isSpoiled) this.#finish(await send());
  }

  /** Runs a user's `sql` by calling `send`. `resultOf` finds mysql2's result in what that gives. */
  run<T>(sql: string, send: () => Promise<T>, resultOf: (value: T) => unknown): Promise<T> {
    const watched = (): Promise<T> =>
      send().then(
        (value) => {
          this.#afterSuccess(flagsIn(resultOf(value)));
          return value;
        },
        (cause: unknown) => this.#afterFailure(cause),
      );
    if (this.#flagsAtBegin === undefined || isPlain(sql)) return watched();
    const statements = statementsIn(sql, this.hasEscapes);
    const ending = statements.find(({ effect }) => ENDING.has(effect));
    if (ending === undefined) {
      const isHidden = statements.some(({ effect }) => effect === 'hidden');
      return isHidden ? this.#withSentinel(watched) : watched();
    }
    const cause = wouldEnd(ending);
    this.status ??= { state: 'rolledBack', cause };
    return Promise.reject(cause);
  }

  cancel(): void {
    killQuery(this.connection);
  }

  /** Closes the connection unless it is fit to be used again, and gives whether it did. */
  detach(broken: boolean): boolean {
    const isUnfit = broken || this.#isSpoiled || ((this.#flags ?? 0) & IN_TRANSACTION) !== 0;
    if (isUnfit) this.connection.destroy();
    else this.connection.off('error', this.#onLoss);
    return isUnfit;
  }

  #finish(result: unknown): void {
    this.#flags = flagsIn(result);
    const changed = (this.#flags ?? 0) ^ (this.#flagsAtBegin ?? this.#flags ?? 0);
    this.#isSpoiled ||= (changed & AUTOCOMMIT) !== 0;
    this.#flagsAtBegin = undefined;
  }

  #afterSuccess(flags: number | undefined): void {
    if (flags === undefined) return;
    this.#flags = flags;
    if (this.#flagsAtBegin !== undefined) {
      if ((flags & IN_TRANSACTION) === 0) this.status ??= ENDED;
    } else if ((flags & (IN_TRANSACTION | AUTOCOMMIT)) !== AUTOCOMMIT) {
      this.#isSpoiled = true;
      throw begunByHand();
    }
  }

  /** An error comes with no status, so it takes a statement to learn what is left. */
  async #afterFailure(cause: unknown): Promise<never> {
    if (isClientTimeout(cause)) {
      this.cancel();
      this.#onLoss(cause);
    }
    this.#isSpoiled ||= !this.hasEverBegun && isFromReplica(cause);
    if (this.#isSpoiled) throw cause;
    this.#flags = await this.send('DO 0').then(flagsIn, () => void this.#onLoss(cause));
    if (this.#flagsAtBegin !== undefined && ((this.#flags ?? 0) & IN_TRANSACTION) === 0) {
      this.status ??= rollsBack(cause) ? { state: 'rolledBack', cause } : ENDED;
    }
    throw cause;
  }

  /** The flags do not tell a transaction from another that a procedure has begun in its place. */
  async #withSentinel<T>(send: () => Promise<T>): Promise<T> {
    await this.send(SENTINEL);
    try {
      return await send();
    } finally {
      if (this.status === undefined) {
        await this.send(`RELEASE ${SENTINEL}`).catch(() => (this.status = ENDED));
      }
    }
  }

  readonly #onLoss = (cause: unknown): void => {
    this.#isSpoiled = true;
    this.status ??= { state: 'rolledBack', cause };
  };
}

/** For a database that takes one statement at a time. */
export function savepointsBy<C>(
  send: (connection: C, sql: string) => Promise<unknown>,
): TransactionDriver<C>['savepoints'] {
  return {
    create: (connection, name) => send(connection, `SAVEPOINT ${name}`),
    release: (connection, name) => send(connection, `RELEASE SAVEPOINT ${name}`),
    async rollback(connection, name) {
      await send(connection, `ROLLBACK TO SAVEPOINT ${name}`);
      await send(connection, `RELEASE SAVEPOINT ${name}`);
    },
  };
}
