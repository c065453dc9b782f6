import { aFunction, aName, anything, checkArgument, checkOptions } from '../errors/arguments.js';
import { toError } from '../errors/report.js';
import { all, named, type Container } from '../index.js';
import { introspect } from '../internal.js';
import { TransactionManager, type TransactionOptions } from '../transactions/index.js';

interface RollbackOptions extends Pick<TransactionOptions, 'isolation'> {
  /** The name of the one manager to use. Default: all of them. */
  manager?: string;
}

/** Thrown to end the transaction. A rollback-only mark is something that the body could notice. */
class BodyReturned extends Error {
  constructor(readonly result: unknown) {
    super('The body of inRollback() returned.');
  }
}

/**
 * Runs `body` in a transaction that is always rolled back, and gives its own result or error. Inside
 * another transaction it uses a savepoint. What `REQUIRES_NEW` commits stays committed.
 *
 * @example
 * it('stores the order', () => inRollback(container, async () => { ... }));
 */
export async function inRollback<T>(
  container: Container,
  body: () => T,
  options?: RollbackOptions,
): Promise<Awaited<T>> {
  introspect(container, 'inRollback()');
  checkArgument('The body given to inRollback()', body, aFunction);
  checkOptions('inRollback()', options, { manager: aName, isolation: anything });
  const { manager: name, isolation } = options ?? {};
  if (!container.has(TransactionManager)) {
    throw toError({
      code: 'NO_TRANSACTION_MANAGER',
      fact: 'inRollback() needs a transaction manager, and none is registered.',
      fix: 'Register postgres(pool), or new TransactionManager(new RecordingDriver()).providers.',
    });
  }
  const managers = await container.getAsync<TransactionManager | TransactionManager[]>(
    name === undefined ? all(TransactionManager) : named(TransactionManager, name),
  );
  const runWithin = async ([manager, ...others]: TransactionManager[]): Promise<never> => {
    if (manager === undefined) throw new BodyReturned(await body());
    return manager.run(() => runWithin(others), {
      name: 'inRollback',
      propagation: 'NESTED',
      isolation,
    });
  };
  return runWithin([managers].flat()).catch((ending: unknown) => {
    if (ending instanceof BodyReturned) return ending.result as Awaited<T>;
    throw ending;
  });
}
