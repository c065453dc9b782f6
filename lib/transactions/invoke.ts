import { deferredKind, isThenable } from '../index.js';
import type { Boundary } from './boundary.js';
import { enter, type TransactionContext } from './context.js';
import { deferredResult, notAsynchronous } from './errors.js';
import { rollsBack, type TransactionOptions } from './options.js';
import { adopt, attempt, ignore } from './promises.js';

/** Refuses a result whose work has yet to run. A `Subject` has none: it relays what others do. */
export function requireFinished(name: string, result: unknown): void {
  const kind = deferredKind(result);
  if (kind === undefined || (kind === 'Observable' && 'next' in (result as object))) return;
  throw deferredResult(name, kind);
}

/** What a promise gives may be a stream of data that is already read, so it is judged less strictly. */
function requireFinishedValue(name: string, value: unknown): void {
  const kind = deferredKind(value);
  if (kind === 'Observable' || kind === 'async generator') requireFinished(name, value);
}

async function own(
  boundary: Boundary,
  context: TransactionContext,
  options: TransactionOptions,
  work: () => unknown,
): Promise<unknown> {
  let hasRules = false;
  let result: unknown;
  try {
    await boundary.begin();
    hasRules = true;
    result = await boundary.root.inTime(enter(context, attempt, work));
    hasRules = false;
    requireFinishedValue(context.name, result);
  } catch (error) {
    // The rollback rules are for the method's own errors.
    if (hasRules && !rollsBack(error, options)) await boundary.commit(true);
    else await boundary.rollback();
    throw error;
  }
  await boundary.commit(false);
  return result;
}

/** Runs `work` in its context, and begins and ends the context's boundary unless it joined it. */
export function invokeWithin(
  context: TransactionContext,
  options: TransactionOptions,
  work: () => unknown,
): Promise<unknown> {
  const { boundary, name, participant } = context;
  if (boundary && !participant) return own(boundary, context, options, work);
  const result = enter(context, attempt, work);
  if (!boundary || !participant) return result;
  return result.then(
    (value) => (participant.end(), value),
    (cause: unknown) => {
      if (rollsBack(cause, options)) boundary.markRollbackOnly(name, { cause });
      participant.end();
      throw cause;
    },
  );
}

/**
 * For a method that may or may not return a promise. It runs at once, and its statements line up
 * for a transaction that begins only if it does return one. So a synchronous helper stays
 * synchronous, and costs no connection.
 */
export function invokeWithinIfAsync(
  context: TransactionContext,
  options: TransactionOptions,
  work: () => unknown,
): unknown {
  const { boundary, name, participant } = context;
  const owned = participant ? undefined : boundary;
  let promise: Promise<unknown> | undefined;
  try {
    const result = enter(context, () => {
      const returned = work();
      if (isThenable(returned)) promise = adopt(returned);
      return returned;
    });
    if (promise === undefined) {
      requireFinished(name, result);
      if (owned?.hasWork)
        throw notAsynchronous(name, 'used its transaction and returned no promise');
      return result;
    }
  } catch (cause) {
    if (participant && rollsBack(cause, options)) boundary!.markRollbackOnly(name, { cause });
    throw cause;
  } finally {
    if (promise === undefined) {
      participant?.end();
      void owned?.rollback();
    }
  }
  // It may fail before the transaction has begun, and is awaited then.
  promise.catch(ignore);
  return invokeWithin(context, options, () => promise);
}
