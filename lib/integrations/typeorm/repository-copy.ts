import types from 'node:util/types';
import type { EntityManager, ObjectLiteral, Repository } from 'typeorm';
import { Transactional, TransactionManager } from '../../transactions/index.js';
import type { TransactionalOptions } from '../../transactions/index.js';
import { driverOf } from './driver.js';
import { transactionsFollowedBy } from './entity-manager.js';
import { refusedOnCopy } from './errors.js';

type Copy = Repository<ObjectLiteral>;
type Method = (this: Copy, ...args: unknown[]) => unknown;

const JOINING: readonly unknown[] = [undefined, 'REQUIRED', 'SUPPORTS', 'MANDATORY'];

/** The methods that the user's classes add to `base`, each as it is last overridden. */
function methodsAbove(base: object, copy: Copy): Map<string | symbol, Method> {
  const methods = new Map<string | symbol, Method>();
  let holder = Reflect.getPrototypeOf(copy)!;
  for (; holder !== base; holder = Reflect.getPrototypeOf(holder)!) {
    for (const key of Reflect.ownKeys(holder)) {
      const value: unknown = Reflect.getOwnPropertyDescriptor(holder, key)!.value;
      if (typeof value === 'function' && key !== 'constructor' && !methods.has(key))
        methods.set(key, value as Method);
    }
  }
  return methods;
}

/** A manager that is bound to one transaction can serve only a call that joins it. */
function runWith(
  entityManager: EntityManager,
  options: TransactionalOptions & { name: string },
  work: () => unknown,
): unknown {
  const followed = transactionsFollowedBy(entityManager);
  if (followed) return followed.run(work, options);
  const { queryRunner, connection } = entityManager;
  if (!queryRunner?.isTransactionActive || !JOINING.includes(options.propagation))
    return Promise.reject(refusedOnCopy(options.name));
  const transactions = new TransactionManager(driverOf(connection));
  const isCurrent = transactions.handle()?.connection === queryRunner;
  return isCurrent ? transactions.run(work, options) : work();
}

/**
 * TypeORM's `extend()` and `withRepository()` build a copy of a repository, which has no proxy. This
 * gives its `@Transactional` methods their transactions. `base` is the prototype of the class from
 * `repository()`, and `managerName` that of its transaction manager.
 */
export function keepTransactions(copy: Copy, base: object, managerName: string | undefined): void {
  const ofClass = Transactional.read(copy);
  for (const [key, method] of methodsAbove(base, copy)) {
    const annotation = Transactional.read(copy, key);
    // Under its class's annotation, a synchronous helper stays synchronous.
    if (!annotation || (annotation === ofClass && !types.isAsyncFunction(method))) continue;
    const { manager, ...options } = annotation;
    const name = `${base.constructor.name}.${String(key)}`;
    const value: Method = function (...args) {
      if (manager !== managerName) return Promise.reject(refusedOnCopy(name));
      return runWith(this.manager, { ...options, name }, () => method.apply(this, args));
    };
    // Not enumerable, so that a copy of the copy gets its own.
    Object.defineProperty(copy, key, { value, configurable: true, writable: true });
  }
}
