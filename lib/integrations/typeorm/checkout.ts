import type { Readable } from 'node:stream';
import { QueryFailedError, type DataSource, type QueryRunner } from 'typeorm';
import { classOf, markInTransaction } from './dialect.js';
import type { QueryArguments, Session, StreamArguments } from './dialect.js';

/** Not a WeakMap, whose entries would keep every transaction's objects until a full collection. */
const CHECKOUT = Symbol('checkout');

type CheckedOut = QueryRunner & { [CHECKOUT]?: Checkout };

/** The driver's steps on a runner that has begun a transaction. */
export interface Steps {
  commit(): Promise<unknown>;
  rollback(): Promise<unknown>;
  control(sql: string): Promise<unknown>;
}

export function nothing(): Promise<void> {
  return Promise.resolve();
}

/** A query runner from the driver's `connect` to its `release`. */
export class Checkout {
  isReleased = false;
  transaction: Steps | undefined;

  constructor(
    readonly dataSource: DataSource,
    readonly runner: QueryRunner,
    readonly session: Session,
  ) {
    (runner as CheckedOut)[CHECKOUT] = this;
    // TypeORM releases each runner that it believes it has made.
    runner.release = nothing;
  }

  /** Sends a statement with no guard. The caller has the connection to itself, here and below. */
  send(...args: QueryArguments): Promise<unknown> {
    return classOf(this.runner).query.apply(this.runner, args as [string]);
  }

  /** Sends a user's statement. */
  query(args: QueryArguments): Promise<unknown> {
    return this.session.run(args, () => this.send(...args));
  }

  /**
   * Sends a statement of the driver's own for which there is no subscriber. TypeORM would make some
   * fifteen promises for it, which cost more than all else that the driver does.
   */
  sendQuickly(sql: string): Promise<unknown> {
    const { dataSource, runner, session } = this;
    if (!session.sendRaw || dataSource.options.maxQueryExecutionTime) return this.send(sql);
    return new Promise((resolve, reject) => {
      dataSource.logger.logQuery(sql, undefined, runner);
      session.sendRaw!(sql, (error, result) => {
        if (!error) return resolve(result);
        reject(new QueryFailedError(sql, undefined, error));
        dataSource.logger.logQueryError(error, sql, undefined, runner);
      });
    });
  }

  release(broken: boolean): Promise<void> {
    const { runner } = this;
    const release = (): Promise<void> => {
      markInTransaction(runner, false);
      return classOf(runner).release.call(runner);
    };
    this.isReleased = true;
    return this.session.detach(broken)?.then(release) ?? release();
  }
}

export function checkoutOf(runner: QueryRunner): Checkout {
  return (runner as CheckedOut)[CHECKOUT]!;
}

/** SQLite's runners never say that they are released. */
export function hasEnded(runner: QueryRunner): boolean {
  return runner.isReleased || (runner as CheckedOut)[CHECKOUT]?.isReleased === true;
}

/** `TransactionManager.use`, or that of a handle. */
export type Use = <T>(work: (runner: QueryRunner) => Promise<T>) => Promise<T>;

/** The stream has the connection until it ends. */
export function streamBy(use: Use, args: StreamArguments): Promise<Readable> {
  return new Promise((resolve, reject) => {
    use((runner) => checkoutOf(runner).session.stream(args, resolve)).catch(reject);
  });
}

/** A statement outside a transaction. Its failure alone is no reason to discard the connection. */
export async function queryAlone(use: Use, args: QueryArguments): Promise<unknown> {
  const [outcome] = await use((runner) => Promise.allSettled([checkoutOf(runner).query(args)]));
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}
