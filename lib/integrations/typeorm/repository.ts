import { EntityManager, Repository, type EntitySchema, type ObjectLiteral } from 'typeorm';
import { aName, checkArgument, checkOptions, type Rule } from '../../errors/arguments.js';
import { Injectable, named } from '../../index.js';
import { keepTransactions } from './repository-copy.js';

type Entity<T> = (abstract new (...args: never[]) => T) | EntitySchema<T>;
type RepositoryClass<T extends ObjectLiteral> = new (manager: EntityManager) => Repository<T>;

const anEntity: Rule = {
  expected: 'an entity class or an EntitySchema. If it is undefined, look for an import cycle',
  accepts: (value) =>
    typeof value === 'function' || typeof (value as EntitySchema | undefined)?.options === 'object',
};

const classes = new WeakMap<object, Map<string | undefined, unknown>>();

function createClass<T extends ObjectLiteral>(
  entity: Entity<T>,
  manager: string | undefined,
): RepositoryClass<T> {
  const dependency = manager === undefined ? EntityManager : named(EntityManager, manager);
  class EntityRepository extends Repository<T> {
    // TypeORM's extend() and withRepository() call the constructor with the entity first.
    constructor(...args: [EntityManager] | [unknown, EntityManager]) {
      super(entity, args.length === 1 ? args[0] : args[1]);
      // The constructor of a subclass may pass on its first argument alone.
      if (args[0] === entity || args.length > 1)
        keepTransactions(this, EntityRepository.prototype, manager);
    }
  }
  const name = typeof entity === 'function' ? entity.name : entity.options.name;
  Object.defineProperty(EntityRepository, 'name', { value: `${name}Repository` });
  // With no proxy, an aspect that matches every bean can write through it.
  Injectable({ deps: [dependency], proxy: false })(EntityRepository);
  return EntityRepository;
}

/**
 * The class of an entity's repository, which follows the current transaction. Depend on it, or
 * extend it with methods of your own. It is the same class each time, and needs no registering.
 *
 * @example
 * @Injectable({ deps: [repository(User)] })
 * class Signup { constructor(users: Repository<User>) {} }
 */
export function repository<T extends ObjectLiteral>(
  entity: Entity<T>,
  options?: { manager?: string },
): RepositoryClass<T> {
  checkArgument('The first argument of repository()', entity, anEntity);
  checkOptions('repository()', options, { manager: aName });
  const manager = options?.manager;
  const byManager = classes.get(entity) ?? new Map<string | undefined, unknown>();
  classes.set(entity, byManager);
  if (!byManager.has(manager)) byManager.set(manager, createClass(entity, manager));
  return byManager.get(manager) as RepositoryClass<T>;
}
