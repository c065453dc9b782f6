import type { EntityManager, ObjectLiteral, QueryRunner, Repository } from 'typeorm';

/** These begin a transaction of their own on a runner that has none. */
export const TRANSACTING = ['transaction', 'save', 'remove', 'softRemove', 'recover'];

/**
 * Gives a short-lived object methods of its own. V8 makes `object.method = () => ...` in the old
 * generation, where it would keep its whole transaction alive until a full collection.
 */
export function override<T extends object>(object: T, methods: Partial<T>): T {
  return Object.assign(object, methods);
}

/** TypeORM's own passes the entity first, where a subclass of `repository()` expects the manager. */
export function withRepository<R extends Repository<ObjectLiteral>>(
  this: EntityManager,
  repository: R,
): R {
  const own = Object.getPrototypeOf(this) as EntityManager;
  return Object.assign(own.withRepository.call(this, repository) as R, { manager: this });
}

/** Makes a call of the manager's method `name`, where `proceed` is TypeORM's own. */
export type Around = (proceed: () => unknown, name: string, args: unknown[]) => unknown;

/** Adapts the manager of a runner whose statements are managed. */
export function adaptManager(runner: QueryRunner, around: Around): void {
  const { manager } = runner;
  override(manager, {
    // The runner can say why it takes no more statements, where TypeORM says only that it is released.
    query: (sql, parameters) => runner.query(sql, parameters as unknown[]),
    withRepository,
  });
  decorate(manager, TRANSACTING, around);
}

export function decorate(manager: EntityManager, names: readonly string[], around: Around): void {
  const methods = manager as unknown as Record<string, (...args: unknown[]) => unknown>;
  for (const name of names) {
    const original = methods[name]!;
    // Named first, for the reason given at `override`.
    const method = (...args: unknown[]): unknown =>
      around(() => original.apply(manager, args), name, args);
    methods[name] = method;
  }
}
