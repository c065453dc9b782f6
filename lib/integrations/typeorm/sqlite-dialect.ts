import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import type { DataSource, QueryRunner } from 'typeorm';
import { begunByHand } from '../../errors/database-faults.js';
import type { BeginOptions, TransactionStatus } from '../../transactions/index.js';
import { savepointsBy } from '../mysql/session.js';
import { classOf } from './dialect.js';
import type { Dialect, QueryArguments, Send, Session, StreamArguments } from './dialect.js';

/** What better-sqlite3, sqlite3 and sql.js have in common. Only the first has `inTransaction`. */
interface Database {
  readonly inTransaction?: boolean;
  exec(sql: string, done?: (error: Error | null) => void): unknown;
}

/** When one of these succeeds, it has neither begun nor ended a transaction. */
const PLAIN = /^\s*(?:SELECT|INSERT|UPDATE|DELETE|REPLACE|WITH)\b/i;

class SqliteSession implements Session {
  status: TransactionStatus | undefined;
  #hasBegun = false;
  #isReadOnly = false;

  constructor(
    private readonly runner: QueryRunner,
    private readonly database: Database,
  ) {}

  /** Transactions that take turns are serializable, which satisfies every level. */
  async begin({ readOnly }: BeginOptions, send: Send): Promise<void> {
    await send('BEGIN TRANSACTION');
    this.#hasBegun = true;
    this.#isReadOnly = readOnly;
    if (readOnly) await this.#exec('PRAGMA query_only = ON');
  }

  async commit(send: () => Promise<unknown>): Promise<void> {
    await send();
    await this.#finish();
  }

  async rollback(send: () => Promise<unknown>): Promise<void> {
    if (await this.#isInTransaction()) await send();
    await this.#finish();
  }

  async run([sql]: QueryArguments, send: () => Promise<unknown>): Promise<unknown> {
    const result = await send().catch(async (cause: unknown) => {
      // As ON CONFLICT ROLLBACK, RAISE(ROLLBACK) and a full disk do.
      if (this.#hasBegun && !(await this.#isInTransaction())) {
        this.status ??= { state: 'rolledBack', cause };
      }
      throw cause;
    });
    if (PLAIN.test(sql) || (await this.#isInTransaction()) === this.#hasBegun) return result;
    if (this.#hasBegun) {
      const outcome = /^\s*ROLLBACK\b/i.test(sql) ? 'rolledBack' : 'unknown';
      this.status ??= { state: 'ended', outcome };
      return result;
    }
    if (this.runner.isTransactionActive) return result;
    await this.#exec('ROLLBACK');
    throw begunByHand();
  }

  /** TypeORM refuses it. */
  async stream(args: StreamArguments, opened: (stream: Readable) => void): Promise<void> {
    opened(await classOf(this.runner).stream.apply(this.runner, args));
  }

  /** The connection cannot be replaced, so whatever was left on it is undone. */
  async detach(broken: boolean): Promise<void> {
    if ((broken || this.runner.isTransactionActive) && (await this.#isInTransaction())) {
      await this.#exec('ROLLBACK');
    }
    await this.#finish();
  }

  async #finish(): Promise<void> {
    if (this.#isReadOnly) await this.#exec('PRAGMA query_only = OFF');
    this.#hasBegun = this.#isReadOnly = false;
  }

  async #isInTransaction(): Promise<boolean> {
    if (this.database.inTransaction !== undefined) return this.database.inTransaction;
    try {
      await this.#exec('BEGIN');
    } catch {
      return true;
    }
    await this.#exec('ROLLBACK');
    return false;
  }

  async #exec(sql: string): Promise<void> {
    const { database } = this;
    const takesCallback = (this.runner.connection.options.type as string) === 'sqlite';
    await (takesCallback ? promisify(database.exec.bind(database))(sql) : database.exec(sql));
  }
}

/** TypeORM gives everybody the same runner, and with it the same transaction. */
function createRunner(dataSource: DataSource): QueryRunner {
  const shared = dataSource.driver.createQueryRunner('master');
  const Runner = shared.constructor as new (driver: unknown) => QueryRunner;
  const runner = new Runner(dataSource.driver);
  if ('stmtCache' in shared) Object.assign(runner, { stmtCache: shared.stmtCache });
  // It makes itself the runner's manager.
  dataSource.createEntityManager(runner);
  return runner;
}

export const sqliteDialect: Dialect = {
  singleConnection: true,
  savepointsBy,
  createRunner,
  createSession: (runner, database) => new SqliteSession(runner, database as Database),
};
