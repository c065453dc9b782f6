import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { aFunction, checkArgument } from '../../errors/arguments.js';
import type { TransactionManager, TransactionOptions } from '../../transactions/index.js';
import { followingRunner } from './following-runner.js';

type Method = (...args: unknown[]) => unknown;
type Isolation = TransactionOptions['isolation'];
type Work = (manager: EntityManager) => unknown;

/** These begin a transaction of their own on a runner that has none. */
const PERSISTING = ['save', 'remove', 'softRemove', 'recover'] as const;
/** These give their result the runner of the moment, and keep the result. */
const CACHING = ['getRepository', 'getTreeRepository'] as const;

/**
 * TypeORM's own EntityManager, whose `queryRunner` follows the current transaction. Outside one it
 * has none, so that TypeORM does as it always does, reading from replicas included.
 */
export function followingEntityManager(
  dataSource: DataSource,
  transactions: TransactionManager<QueryRunner>,
): EntityManager {
  const manager = dataSource.createEntityManager();
  const methods = manager as unknown as Record<string, Method>;
  const decorate = (name: string, around: (proceed: () => unknown) => unknown): void => {
    const original = methods[name]!;
    methods[name] = (...args) => around(() => original.apply(manager, args));
  };

  /** One for each transaction, by the attributes that it shares with its savepoints. */
  const runners = new WeakMap<object, QueryRunner>();
  Object.defineProperty(manager, 'queryRunner', {
    get(): QueryRunner | undefined {
      if (transactions.state === 'outside') return undefined;
      const key = transactions.current()?.attributes ?? {};
      if (!runners.has(key)) runners.set(key, followingRunner(dataSource, transactions, manager));
      return runners.get(key);
    },
  });
  for (const name of CACHING) {
    decorate(name, (proceed) => Object.assign(proceed() as object, { queryRunner: undefined }));
  }
  for (const name of PERSISTING) {
    decorate(name, (proceed) =>
      transactions.state === 'suspended'
        ? transactions.run(proceed, { name: `EntityManager.${name}` })
        : proceed(),
    );
  }
  methods.transaction = async (...args) => {
    const [isolation, work] = (typeof args[0] === 'string' ? args : [undefined, args[0]]) as [
      Isolation,
      Work,
    ];
    checkArgument('The callback given to EntityManager.transaction', work, aFunction);
    const name = 'EntityManager.transaction';
    return transactions.run(() => work(manager), { name, isolation, propagation: 'NESTED' });
  };
  return manager;
}
