import { finished } from 'node:stream/promises';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { illegalState } from '../../transactions/errors.js';
import type { TransactionManager } from '../../transactions/index.js';
import { ignore } from '../../transactions/promises.js';
import { sessionOf } from './driver.js';

type Stream = Awaited<ReturnType<QueryRunner['stream']>>;

function refused(method: string): () => Promise<never> {
  return () =>
    Promise.reject(
      illegalState(
        `${method}() was called on the query runner of an injected EntityManager.`,
        'For a transaction, call entityManager.transaction(). For the connection, call TransactionManager.use().',
      ),
    );
}

/**
 * A query runner with no connection of its own. Each statement goes through the manager, so it
 * waits for its turn, and is refused once its transaction has ended.
 */
export function followingRunner(
  dataSource: DataSource,
  transactions: TransactionManager<QueryRunner>,
  manager: EntityManager,
): QueryRunner {
  const runner = dataSource.createQueryRunner();
  const { data } = runner;
  const use = <T>(work: (real: QueryRunner) => Promise<T>): Promise<T> =>
    transactions.use((real) => {
      // Subscribers pass things to their afterTransactionCommit in here.
      real.data = data;
      return sessionOf(real).run(() => work(real));
    });
  Object.defineProperty(runner, 'isTransactionActive', {
    get: () => transactions.state === 'inside',
  });
  return Object.assign(runner, {
    manager,
    query: (...args: Parameters<QueryRunner['query']>) => use((real) => real.query(...args)),
    stream: (...args: Parameters<QueryRunner['stream']>) =>
      new Promise<Stream>((resolve, reject) => {
        use(async (real) => {
          const stream = await real.stream(...args);
          resolve(stream);
          // Its reader hears of its errors.
          await finished(stream).catch(ignore);
        }).catch(reject);
      }),
    release: () => Promise.resolve(),
    connect: refused('connect'),
    startTransaction: refused('startTransaction'),
    commitTransaction: refused('commitTransaction'),
    rollbackTransaction: refused('rollbackTransaction'),
  });
}
