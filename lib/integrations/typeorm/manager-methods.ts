import type { EntityManager, ObjectLiteral, QueryRunner, Repository } from 'typeorm';
import { aFunction, checkArgument } from '../../errors/arguments.js';
import type { TransactionOptions } from '../../transactions/index.js';

/** These begin a transaction of their own on a runner that has none. */
export const PERSISTING = ['save', 'remove', 'softRemove', 'recover'] as const;

export type Work = (manager: EntityManager) => unknown;
export type Transact = (work: Work, options: TransactionOptions & { name: string }) => unknown;

/** A `transaction` method with TypeORM's overloads, which is a `NESTED` call. */
export function transactionMethod(transact: Transact): EntityManager['transaction'] {
  return async (first: unknown, second?: unknown) => {
    const work = (typeof first === 'function' ? first : second) as Work;
    const isolation = (typeof first === 'string' ? first : undefined) as 'SERIALIZABLE' | undefined;
    checkArgument('The callback given to EntityManager.transaction', work, aFunction);
    return await transact(work, {
      name: 'EntityManager.transaction',
      isolation,
      propagation: 'NESTED',
    });
  };
}

/** TypeORM's own passes the entity first, where a subclass of `repository()` expects the manager. */
export function withRepository<R extends Repository<ObjectLiteral>>(
  this: EntityManager,
  repository: R,
): R {
  const own = Object.getPrototypeOf(this) as EntityManager;
  return Object.assign(own.withRepository.call(this, repository) as R, { manager: this });
}

/** Adapts the manager of a runner whose statements are managed. */
export function adaptManager(runner: QueryRunner, transaction: EntityManager['transaction']): void {
  const { manager } = runner;
  // The runner can say why it takes no more statements, where TypeORM says only that it is released.
  manager.query = (sql, parameters) => runner.query(sql, parameters as unknown[]);
  manager.transaction = transaction;
  manager.withRepository = withRepository as EntityManager['withRepository'];
}

export function decorate(
  manager: EntityManager,
  name: keyof EntityManager,
  around: (proceed: () => unknown) => unknown,
): void {
  const original = Reflect.get(manager, name) as (...args: unknown[]) => unknown;
  Reflect.set(manager, name, (...args: unknown[]) => around(() => original.apply(manager, args)));
}
