import type { DataSource, QueryRunner } from 'typeorm';
import { checkoutOf, queryAlone, type Use } from './checkout.js';
import { classOf, markInTransaction, type QueryArguments } from './dialect.js';
import { directRunner, withDirectAccess } from './direct-access.js';
import { heldByRunner } from './errors.js';
import { decorate, PERSISTING } from './manager-methods.js';
import type { Runners } from './runners.js';
import type { RunnerMethods } from './transaction-runner.js';

/** How long a statement waits behind a runner's transaction, which may be waiting for it. */
const PATIENCE = 5000;

/** A turn that lasts until it is given back. */
interface Hold {
  readonly lent: QueryRunner;
  readonly giveBack: () => Promise<unknown>;
}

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
  /** Settles when the transaction that a runner has started by hand has ended. */
  #manual: Promise<unknown> | undefined;

  constructor(private readonly runners: Runners) {
    const { dataSource, dialect } = runners;
    dataSource.createQueryRunner = () => {
      const connected = connectedRunner(dataSource);
      if (connected) return connected;
      const runner = dialect.createRunner(dataSource);
      return Object.assign(runner, this.methodsFor(runner));
    };
    for (const name of ['transaction', ...PERSISTING] as const) {
      decorate(dataSource.manager, name, (proceed) =>
        connectedRunner(dataSource)
          ? proceed()
          : this.#use((lent) => withDirectAccess(lent, proceed as () => Promise<unknown>)),
      );
    }
  }

  /** With these, `runner` takes a turn for each statement, and one for a whole transaction. */
  methodsFor(runner: QueryRunner): RunnerMethods & Pick<QueryRunner, 'release'> {
    const own = classOf(runner);
    let held: Hold | undefined;
    const giveBackIfEnded = async (): Promise<void> => {
      if (runner.isTransactionActive) return;
      const giveBack = held?.giveBack;
      held = undefined;
      await giveBack?.();
    };
    return {
      query: ((...args: QueryArguments) =>
        held
          ? checkoutOf(held.lent).send(...args)
          : queryAlone(this.#use, args)) as QueryRunner['query'],
      startTransaction: async (isolation) => {
        held ??= await this.#hold();
        await own.startTransaction.call(runner, isolation).finally(giveBackIfEnded);
      },
      commitTransaction: () => own.commitTransaction.call(runner).finally(giveBackIfEnded),
      rollbackTransaction: () => own.rollbackTransaction.call(runner).finally(giveBackIfEnded),
      async release() {
        markInTransaction(runner, false);
        await giveBackIfEnded();
        await own.release.call(runner);
      },
    };
  }

  /** Inside a transaction it is refused at once, as it needs a second connection. */
  readonly #use: Use = async (work) => {
    const { transactions } = this.runners;
    const use = async (): Promise<Awaited<ReturnType<typeof work>>> => {
      if (this.#manual) await this.#manualEnded();
      return transactions.use(work);
    };
    if (transactions.state === 'outside') return use();
    const name = 'A statement sent straight to the DataSource';
    return transactions.run(use, { name, propagation: 'NOT_SUPPORTED' });
  };

  #manualEnded(): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(heldByRunner(PATIENCE)), PATIENCE);
      void this.#manual!.then(() => resolve(clearTimeout(timer)));
    });
  }

  #hold(): Promise<Hold> {
    return new Promise((resolve, reject) => {
      const ended: Promise<unknown> = this.#use(
        (lent) =>
          new Promise<void>((free) => {
            // What is still open when it goes back is rolled back.
            markInTransaction(lent, true);
            this.#manual = Promise.resolve().then(() => ended);
            const giveBack = (): Promise<unknown> => {
              this.#manual = undefined;
              free();
              return ended;
            };
            resolve({ lent, giveBack });
          }),
      ).catch(reject);
    });
  }
}
