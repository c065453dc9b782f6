import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { queryAlone } from './checkout.js';
import { decorate, override, TRANSACTING, withRepository } from './manager-methods.js';
import type { Runners } from './runners.js';
import { connectedRunner } from './single-connection.js';

/** These give their result the runner of the moment, and keep the result. */
const CACHING = ['getRepository', 'getTreeRepository'] as const;

const followed = new WeakMap<EntityManager, Runners['transactions']>();

/** For an entity manager from `followingEntityManager`, the manager of its transactions. */
export function transactionsFollowedBy(
  manager: EntityManager,
): Runners['transactions'] | undefined {
  return followed.get(manager);
}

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
    const source = override(Object.create(dataSource) as DataSource, {
      createQueryRunner: (mode) =>
        (handle?.isOpen ? own : current()) ?? dataSource.createQueryRunner(mode),
    });
    const [first, alias, runner] = args as unknown[];
    return source.createQueryBuilder(...((alias ? args : [first ?? runner]) as typeof args));
  }) as EntityManager['createQueryBuilder'];

  decorate(manager, CACHING, (proceed) =>
    Object.assign(proceed() as object, { queryRunner: undefined }),
  );
  decorate(manager, TRANSACTING, (proceed, name, args) =>
    direct() ? proceed() : runners.following(proceed, name, args),
  );
  manager.withRepository = withRepository;
  followed.set(manager, transactions);
  return manager;
}
