import { invalidArgument } from '../../errors/arguments.js';
import { ProxybeansError } from '../../index.js';
import { managerOf } from '../postgres/driver.js';
import { isTransactionalPool } from '../postgres/pool.js';
import { separateBatches } from './batches.js';
import { originalOf, type OriginalClient } from './internals.js';
import { bindLazyCalls } from './lazy-calls.js';

const prepared = new WeakSet<object>();

/** Prisma would give a refusal of ours as one of its own, without its class or its cause. */
function passOnOurErrors({ _requestHandler: handler }: OriginalClient): void {
  const translate = handler.handleRequestError.bind(handler);
  handler.handleRequestError = (failure) => {
    if (failure.error instanceof ProxybeansError) throw failure.error;
    return translate(failure);
  };
}

/**
 * Keeps each call of a Prisma client in its caller's transaction. The client's adapter must be
 * `new PrismaPg(transactionalPool(pool))`. It changes and returns the client that it is given,
 * so the clients that `$extends` makes from it, before or afterwards, are covered too.
 */
export function transactionalPrisma<Client extends { $connect(): unknown }>(
  client: Client,
): Client {
  const original = originalOf(client);
  if (prepared.has(original)) return client;
  const pool = original._engineConfig.adapter?.externalPool;
  if (!isTransactionalPool(pool)) {
    throw invalidArgument(
      'The client given to transactionalPrisma() is not on a transactional pool, so it would join no transaction.',
      "Give it the adapter new PrismaPg(transactionalPool(pool)). If it has that, @prisma/adapter-pg has another copy of pg than yours: run 'npm dedupe'.",
    );
  }
  const manager = managerOf(pool);
  separateBatches(original, manager);
  bindLazyCalls(original, manager);
  passOnOurErrors(original);
  prepared.add(original);
  return client;
}
