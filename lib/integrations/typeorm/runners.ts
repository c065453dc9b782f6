import type { DataSource, QueryRunner } from 'typeorm';
import { aFunction, checkArgument } from '../../errors/arguments.js';
import { warnIfStricter } from '../../errors/database-faults.js';
import type { Transaction, TransactionManager } from '../../transactions/index.js';
import { nothing } from './checkout.js';
import type { Dialect } from './dialect.js';
import { adaptManager, type Around } from './manager-methods.js';
import { makeBorrowing, makeViewOf } from './runner-view.js';
import type { Handle } from './transaction-runner.js';

type Isolation = Transaction['isolation'];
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

  /** Makes the calls of the injected manager that would begin a transaction. */
  readonly following: Around = (proceed, name, args) =>
    name === 'transaction' ? this.#transaction(args, false) : this.#persist(proceed, name);

  /** The same for a manager that belongs to the transaction of `handle`. */
  within(handle: Handle): Around {
    return (proceed, name, args) =>
      handle.run(() =>
        name === 'transaction' ? this.#transaction(args, true) : this.#persist(proceed, name),
      );
  }

  /** `save` and its like send several statements, which a commit must not cut in half. */
  #persist(proceed: () => unknown, method: string): unknown {
    const { transactions, dialect } = this;
    if (transactions.state === 'outside' && !dialect.singleConnection) return proceed();
    const name = `EntityManager.${method}`;
    const handle = transactions.handle();
    if (handle === undefined) return transactions.run(proceed, { name });
    // The option `data` goes on the transaction's own runner, which must exist first.
    const work = handle.connection ? proceed : () => transactions.use(nothing).then(proceed);
    // As with one statement, the caller may catch its failure and go on.
    return transactions.run(work, { name, noRollbackFor: [Object] });
  }

  /** TypeORM's overloads of `transaction`, as a `NESTED` call. */
  async #transaction([first, second]: unknown[], isAnnounced: boolean): Promise<unknown> {
    const { transactions, dialect, dataSource } = this;
    const work = (typeof first === 'function' ? first : second) as (manager: unknown) => unknown;
    const isolation = (typeof first === 'string' ? first : undefined) as Isolation;
    checkArgument('The callback given to EntityManager.transaction', work, aFunction);
    const outer = isolation && !dialect.singleConnection && transactions.current();
    if (outer) warnIfStricter(isolation, outer.isolation);
    const body = (): unknown => work(this.current()!.manager);
    const run = (inner: () => unknown): Promise<unknown> =>
      transactions.run(inner, {
        name: 'EntityManager.transaction',
        isolation,
        propagation: 'NESTED',
      });
    return isAnnounced && dataSource.subscribers.length > 0
      ? this.#announced(body, run)
      : run(body);
  }

  /** As TypeORM does, it tells subscribers of a savepoint as of a transaction. */
  async #announced(
    body: () => unknown,
    run: (inner: () => unknown) => Promise<unknown>,
  ): Promise<unknown> {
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
    adaptManager(view, this.within(handle));
    return view;
  }

  /** While a transaction is suspended, the wait for a second connection must have its limit. */
  #borrowing(): QueryRunner {
    const view = this.dialect.createRunner(this.dataSource);
    makeBorrowing(view, (work) => this.transactions.use(work));
    adaptManager(view, this.following);
    return view;
  }
}
