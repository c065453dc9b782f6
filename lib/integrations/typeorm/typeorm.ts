import { EntityManager, type DataSource } from 'typeorm';
import { checkArgument, type Rule } from '../../errors/arguments.js';
import type { Provider } from '../../index.js';
import { TransactionManager, type TransactionManagerOptions } from '../../transactions/index.js';
import { dialectOf, driverOf } from './driver.js';
import { followingEntityManager } from './entity-manager.js';
import { Runners } from './runners.js';

const aDataSource: Rule = {
  expected: 'a TypeORM DataSource',
  accepts: (value) => typeof (value as DataSource | undefined)?.createQueryRunner === 'function',
};

/**
 * The providers of an `EntityManager` that follows the current transaction, a `TransactionManager`
 * and the advice behind `@Transactional`. The data source stays yours to initialize and destroy.
 *
 * @example
 * container.register(typeorm(await dataSource.initialize()));
 */
export function typeorm(dataSource: DataSource, options?: TransactionManagerOptions): Provider[] {
  checkArgument('The first argument of typeorm()', dataSource, aDataSource);
  const dialect = dialectOf(dataSource);
  const manager = new TransactionManager(driverOf(dataSource), options, 'typeorm()');
  return [
    manager.providers,
    manager.providerOf(EntityManager, (given) =>
      followingEntityManager(new Runners(dataSource, dialect, given)),
    ),
  ];
}
