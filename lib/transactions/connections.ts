import { ignore } from '../errors/unattended.js';
import { isThenable } from '../index.js';
import { enter, holderFrom, outsideTransactions, type TransactionContext } from './context.js';
import type { TransactionDriver } from './driver.js';
import { noConnection, noSecondConnection } from './errors.js';
import { Lock } from './lock.js';
import { adopt, attempt, within } from './promises.js';
import { Turn } from './turn.js';

/** For each driver with a single connection, held from its `connect` to its `release`. */
const locks = new WeakMap<TransactionDriver, Lock>();

function open(driver: TransactionDriver): Promise<unknown> {
  return outsideTransactions(() => attempt(() => driver.connect()));
}

async function openInTurn(driver: TransactionDriver): Promise<unknown> {
  if (locks.has(driver)) await locks.get(driver)!.acquire();
  else locks.set(driver, new Lock());
  return open(driver).catch((error: unknown) => {
    locks.get(driver)!.release();
    throw error;
  });
}

/**
 * Gets a connection for `context`. A caller that holds none waits as long as the pool lets it. One
 * that holds another may be waiting for itself, so it gives up after `limit` ms.
 */
export function connect(context: TransactionContext, limit: number): Promise<unknown> {
  const { manager, name, suspended, turn } = context;
  const { driver } = manager;
  const holder = holderFrom(suspended)?.boundary?.root;
  if (driver.singleConnection) {
    if (holder === undefined && !turn?.isHeld) return openInTurn(driver);
    return Promise.reject(noSecondConnection(name, holder?.owner ?? 'TransactionManager.use'));
  }
  const arrival = open(driver);
  if (holder === undefined) return arrival;
  const explained = arrival.catch((cause: unknown) => {
    throw noConnection(name, holder.owner, { cause });
  });
  holder.waiter = name;
  return within(holder.inTime(explained), limit, () => noConnection(name, holder.owner, limit))
    .catch((error: unknown) => {
      // A pool cannot be told that a request is withdrawn.
      arrival.then((connection) => release(driver, connection, false), ignore);
      throw error;
    })
    .finally(() => (holder.waiter = undefined));
}

/** Never fails: the outcome is settled by now, and must reach the caller. */
export function release(
  driver: TransactionDriver,
  connection: unknown,
  broken: boolean,
): Promise<void> | void {
  const done = (): void => locks.get(driver)?.release();
  const failed = (error: unknown): void => {
    process.emitWarning(error instanceof Error ? error : String(error));
    done();
  };
  try {
    const pending = outsideTransactions(() => driver.release(connection, broken));
    return isThenable(pending) ? adopt(pending).then(done, failed) : done();
  } catch (error) {
    failed(error);
  }
}

/** Gives `work` a connection with no transaction, for as long as it takes. */
export async function lend(
  context: TransactionContext,
  work: (connection: unknown) => unknown,
): Promise<unknown> {
  const { driver, waitTimeout } = context.manager;
  const connection = await connect(context, waitTimeout);
  const turn = new Turn(connection);
  // After a failure, nothing is known of the state that the connection was left in.
  let hasFailed = true;
  try {
    const result = await (driver.singleConnection
      ? enter({ ...context, turn }, attempt, () => work(connection))
      : work(connection));
    hasFailed = false;
    return result;
  } finally {
    await turn.end(() => release(driver, connection, hasFailed));
  }
}
