import { holderFrom, type Scope } from './context.js';
import type { TransactionDriver } from './driver.js';
import { noConnection } from './errors.js';
import { attempt, ignore, within } from './promises.js';

/** Never rejects: the outcome is settled by now, and must reach the caller. */
export async function release(
  driver: TransactionDriver,
  connection: unknown,
  broken: boolean,
): Promise<void> {
  try {
    await driver.release(connection, broken);
  } catch (error) {
    process.emitWarning(error instanceof Error ? error : String(error));
  }
}

/**
 * Gets a connection for `scope`. A caller that holds none waits as long as the pool lets it. One
 * that holds another may be waiting for itself, so it gives up after `limit` ms.
 */
export async function connect({ driver, name, suspended }: Scope, limit: number): Promise<unknown> {
  const holder = holderFrom(suspended)?.unit?.root;
  if (holder === undefined) return driver.connect();
  const arrival = attempt(() => driver.connect());
  const explained = arrival.catch((cause: unknown) => {
    throw noConnection(name, holder.owner, { cause });
  });
  holder.waiter = name;
  try {
    return await within(holder.inTime(explained), limit, () =>
      noConnection(name, holder.owner, limit),
    );
  } catch (error) {
    // A pool cannot be told that a request is withdrawn.
    arrival.then((connection) => release(driver, connection, false), ignore);
    throw error;
  } finally {
    holder.waiter = undefined;
  }
}
