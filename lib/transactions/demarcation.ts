import { enter, type Scope } from './context.js';
import { notAsynchronous } from './errors.js';
import { rollsBack, type TransactionOptions } from './options.js';
import { adopt, attempt, ignore, isThenable } from './promises.js';
import type { Unit } from './unit.js';

async function own(
  unit: Unit,
  options: TransactionOptions,
  body: () => Promise<unknown>,
): Promise<unknown> {
  let hasBegun = false;
  let result: unknown;
  try {
    await unit.begin();
    hasBegun = true;
    result = await unit.root.inTime(body());
  } catch (error) {
    if (hasBegun && !rollsBack(error, options)) await unit.commit(true);
    else await unit.rollback();
    throw error;
  }
  await unit.commit(false);
  return result;
}

/** Runs `work` in its scope, and begins and ends the scope's unit if it is the owner. */
export function demarcate(
  scope: Scope,
  options: TransactionOptions,
  work: () => unknown,
): Promise<unknown> {
  const { unit, name, isOwner } = scope;
  const body = (): Promise<unknown> => enter(scope, () => attempt(work));
  if (unit === undefined) return body();
  if (isOwner) return own(unit, options, body);
  return body().catch((cause: unknown) => {
    if (rollsBack(cause, options)) unit.veto(name, { cause });
    throw cause;
  });
}

/**
 * For a method that may or may not return a promise. It runs at once, and its statements line up
 * for a transaction that begins only if it does return one. So a synchronous helper stays
 * synchronous, and costs no connection.
 */
export function demarcateIfAsync(
  scope: Scope,
  options: TransactionOptions,
  work: () => unknown,
): unknown {
  const { unit, name, isOwner } = scope;
  let result: unknown;
  try {
    result = enter(scope, () => {
      const returned = work();
      return isThenable(returned) ? adopt(returned) : returned;
    });
    if (Object.prototype.toString.call(result) === '[object AsyncGenerator]') {
      throw notAsynchronous(name, 'returned a generator, which runs after the call has ended');
    }
    if (!(result instanceof Promise) && isOwner && unit!.hasWork) {
      throw notAsynchronous(name, 'used its transaction and returned no promise');
    }
  } catch (cause) {
    if (isOwner) void unit!.rollback();
    else if (rollsBack(cause, options)) unit?.veto(name, { cause });
    throw cause;
  }
  if (result instanceof Promise) {
    // It may fail before the transaction has begun, and is awaited then.
    result.catch(ignore);
    return demarcate(scope, options, () => result);
  }
  if (isOwner) void unit!.rollback();
  return result;
}
