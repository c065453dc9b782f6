import type { DataSource, QueryRunner } from 'typeorm';
import { checkoutOf, queryAlone, type Use } from './checkout.js';
import { classOf, markInTransaction, type QueryArguments } from './dialect.js';
import { directRunner, withDirectAccess } from './direct-access.js';
import { decorate, TRANSACTING } from './manager-methods.js';
import { ManualTransaction } from './manual-transaction.js';
import type { Runners } from './runners.js';
import type { RunnerMethods } from './transaction-runner.js';

/** The runner on which the running code has the data source's one connection to itself. */
export function connectedRunner(dataSource: DataSource): QueryRunner | undefined {
  return directRunner((runner) => {
    const checkout = checkoutOf(runner);
    return checkout.dataSource === dataSource && !checkout.isReleased;
  });
}

/**
 * Makes whatever uses a data source directly take turns with the transactions on its one
 * connection. Left alone, its statements would land in whichever transaction is in progress.
 */
export class SingleConnection {
  /** The latest, which may have ended. */
  #manual: ManualTransaction | undefined;

  constructor(private readonly runners: Runners) {
    const { dataSource, dialect } = runners;
    dataSource.createQueryRunner = () => {
      const connected = connectedRunner(dataSource);
      if (connected) return connected;
      const runner = dialect.createRunner(dataSource);
      return Object.assign(runner, this.methodsFor(runner));
    };
    decorate(dataSource.manager, TRANSACTING, (proceed) =>
      connectedRunner(dataSource)
        ? proceed()
        : this.#use((lent) => withDirectAccess(lent, proceed as () => Promise<unknown>)),
    );
  }

  /** The driver waits for this before it lends the connection. */
  free(): Promise<void> | undefined {
    return this.#manual?.ended();
  }

  /** With these, `runner` takes a turn for each statement, and one for a whole transaction. */
  methodsFor(runner: QueryRunner): RunnerMethods & Pick<QueryRunner, 'release'> {
    const own = classOf(runner);
    let manual: ManualTransaction | undefined;
    const endIfDone = async (): Promise<void> => {
      if (runner.isTransactionActive) return;
      const ending = manual?.end();
      manual = undefined;
      await ending;
    };
    return {
      query: ((...args: QueryArguments) =>
        manual?.send(args) ?? queryAlone(this.#use, args)) as QueryRunner['query'],
      startTransaction: async (isolation) => {
        manual ??= await this.#use((lent) =>
          Promise.resolve((this.#manual = new ManualTransaction(checkoutOf(lent)))),
        );
        await own.startTransaction.call(runner, isolation).finally(endIfDone);
      },
      commitTransaction: () => own.commitTransaction.call(runner).finally(endIfDone),
      rollbackTransaction: () => own.rollbackTransaction.call(runner).finally(endIfDone),
      async release() {
        markInTransaction(runner, false);
        await endIfDone();
        await own.release.call(runner);
      },
    };
  }

  /** Inside a transaction it is refused at once, as it needs a second connection. */
  readonly #use: Use = (work) => {
    const { transactions } = this.runners;
    if (transactions.state === 'outside') return transactions.use(work);
    const name = 'A statement sent straight to the DataSource';
    return transactions.run(() => transactions.use(work), { name, propagation: 'NOT_SUPPORTED' });
  };
}
