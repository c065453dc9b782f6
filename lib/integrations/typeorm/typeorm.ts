import { EntityManager, type DataSource } from 'typeorm';
import { checkArgument, checkOptions, oneOf, type Rule } from '../../errors/arguments.js';
import type { Provider } from '../../index.js';
import { TransactionManager, type TransactionManagerOptions } from '../../transactions/index.js';
import { MANAGER_RULES } from '../../transactions/manager.js';
import { driverOf } from './driver.js';
import { followingEntityManager } from './entity-manager.js';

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
  checkArgument(
    'The type of the data source given to typeorm()',
    dataSource.options.type,
    oneOf('postgres'),
  );
  checkOptions('typeorm()', options, MANAGER_RULES);
  const manager = new TransactionManager(driverOf(dataSource), options);
  const name = options?.name;
  const useValue = followingEntityManager(dataSource, manager);
  return [
    manager.providers,
    { provide: EntityManager, useValue, name, primary: name === undefined },
  ];
}
