import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { nothing, queryAlone } from './checkout.js';
import { decorate, PERSISTING, withRepository } from './manager-methods.js';
import type { Runners } from './runners.js';
import { connectedRunner } from './single-connection.js';

/** These give their result the runner of the moment, and keep the result. */
const CACHING = ['getRepository', 'getTreeRepository'] as const;

/** TypeORM's own EntityManager, whose `queryRunner` follows the current transaction. */
export function followingEntityManager(runners: Runners): EntityManager {
  const { dataSource, dialect, transactions } = runners;
  const manager = dataSource.createEntityManager();
  const direct = (): QueryRunner | undefined =>
    dialect.singleConnection ? connectedRunner(dataSource) : undefined;
  const current = (): QueryRunner | undefined => direct() ?? runners.current();
  Object.defineProperty(manager, 'queryRunner', { get: current });

  manager.query = ((sql: string, parameters?: unknown[]) =>
    current()?.query(sql, parameters) ??
    queryAlone((work) => transactions.use(work), [sql, parameters])) as EntityManager['query'];

  /**
   * A builder asks its data source for a runner when it is executed. It gets that of the
   * transaction in which it was made while that lasts, and otherwise that of the current one.
   */
  manager.createQueryBuilder = ((...args: Parameters<DataSource['createQueryBuilder']>) => {
    const handle = transactions.handle();
    const own = handle && (direct() ?? runners.current(handle));
    const source = Object.create(dataSource) as DataSource;
    source.createQueryRunner = (mode) =>
      (handle?.isOpen ? own : current()) ?? dataSource.createQueryRunner(mode);
    const [first, alias, runner] = args as unknown[];
    return source.createQueryBuilder(...((alias ? args : [first ?? runner]) as typeof args));
  }) as EntityManager['createQueryBuilder'];

  for (const name of CACHING) {
    decorate(manager, name, (proceed) =>
      Object.assign(proceed() as object, { queryRunner: undefined }),
    );
  }
  for (const name of PERSISTING) {
    decorate(manager, name, (proceed) => {
      const handle = transactions.handle();
      if (direct() || handle?.connection) return proceed();
      // The option `data` goes on the transaction's own runner, which must exist first.
      if (handle) return handle.use(nothing).then(proceed);
      if (transactions.state === 'outside' && !dialect.singleConnection) return proceed();
      return transactions.run(proceed, { name: `EntityManager.${name}` });
    });
  }
  const transaction = runners.followingTransaction();
  manager.transaction = ((...args: [never]) =>
    direct()?.manager.transaction(...args) ?? transaction(...args)) as typeof transaction;
  manager.withRepository = withRepository as EntityManager['withRepository'];
  return manager;
}
