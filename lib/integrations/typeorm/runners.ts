import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import type { Transaction, TransactionManager } from '../../transactions/index.js';
import { warnIfStricter } from '../mysql/errors.js';
import { nothing } from './checkout.js';
import type { Dialect } from './dialect.js';
import { adaptManager, transactionMethod, type Transact, type Work } from './manager-methods.js';
import { makeBorrowing, makeViewOf } from './runner-view.js';
import type { Handle } from './transaction-runner.js';

type SavepointEvent = `${'Before' | 'After'}Transaction${'Start' | 'Commit' | 'Rollback'}`;

/** Finds the query runner for the transaction in progress. */
export class Runners {
  readonly #views = new WeakMap<Transaction, QueryRunner>();

  constructor(
    readonly dataSource: DataSource,
    readonly dialect: Dialect,
    readonly transactions: TransactionManager<QueryRunner>,
  ) {}

  /** Absent outside a transaction, so that TypeORM does as it always does, replicas included. */
  current(handle = this.transactions.handle()): QueryRunner | undefined {
    const { transactions } = this;
    if (handle === undefined)
      return transactions.state === 'outside' ? undefined : this.#borrowing();
    if (!handle.isNested && handle.connection) return handle.connection;
    const transaction = transactions.current();
    const view = (transaction && this.#views.get(transaction)) ?? this.#viewOf(handle);
    if (transaction) this.#views.set(transaction, view);
    return view;
  }

  /** The `transaction` method of the injected manager. */
  followingTransaction(): EntityManager['transaction'] {
    return transactionMethod((work, options) =>
      this.#run(() => work(this.current()!.manager), options),
    );
  }

  /** The `transaction` method of a manager that belongs to the transaction of `handle`. */
  nestedTransaction(handle: Handle): EntityManager['transaction'] {
    return transactionMethod((work, options) =>
      handle.run(() => this.#announced(work, (body) => this.#run(body, options))),
    );
  }

  #run(body: () => unknown, options: Parameters<Transact>[1]): Promise<unknown> {
    const outer =
      options.isolation && !this.dialect.singleConnection && this.transactions.current();
    if (outer) warnIfStricter(options.isolation, outer.isolation);
    return this.transactions.run(body, options);
  }

  /** As TypeORM does, it tells subscribers of a savepoint as of a transaction. */
  async #announced(work: Work, run: (body: () => unknown) => Promise<unknown>): Promise<unknown> {
    const body = (): unknown => work(this.current()!.manager);
    if (this.dataSource.subscribers.length === 0) return run(body);
    const announce = (event: SavepointEvent): Promise<void> =>
      this.current()!.broadcaster.broadcast(event);
    let rollingBack: Promise<unknown> | undefined;
    const beforeRollback = (): Promise<unknown> =>
      (rollingBack ??= announce('BeforeTransactionRollback').catch(nothing));
    await announce('BeforeTransactionStart');
    const result = await run(async () => {
      try {
        await announce('AfterTransactionStart');
        const value = await body();
        await announce('BeforeTransactionCommit');
        return value;
      } catch (error) {
        await beforeRollback();
        throw error;
      }
    }).catch(async (error: unknown) => {
      await beforeRollback();
      await announce('AfterTransactionRollback').catch(nothing);
      throw error;
    });
    await announce('AfterTransactionCommit');
    return result;
  }

  #viewOf(handle: Handle): QueryRunner {
    const view = this.dialect.createRunner(this.dataSource);
    makeViewOf(view, handle);
    adaptManager(view, this.nestedTransaction(handle));
    return view;
  }

  /** While a transaction is suspended, the wait for a second connection must have its limit. */
  #borrowing(): QueryRunner {
    const view = this.dialect.createRunner(this.dataSource);
    makeBorrowing(view, (work) => this.transactions.use(work));
    adaptManager(view, this.followingTransaction());
    return view;
  }
}
