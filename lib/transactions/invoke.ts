import { ignore } from '../errors/unattended.js';
import { deferredKind, isThenable } from '../index.js';
import type { Boundary } from './boundary.js';
import { enter, type TransactionContext } from './context.js';
import { confineDeferredWork, isColdObservable } from './deferred-work.js';
import { deferredResult, notAsynchronous } from './errors.js';
import { rollsBack, type TransactionOptions } from './options.js';
import { adopt, attempt } from './promises.js';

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
    const { held, options: begunWith } = boundary.root;
    const { useCount } = held;
    hasRules = true;
    result = await boundary.root.inTime(enter(context, attempt, work));
    hasRules = false;
    // The error of an Observable would come too late to roll back what the method has written.
    if (held.useCount > useCount && !begunWith.readOnly && isColdObservable(result))
      throw deferredResult(context.name, 'Observable');
    result = confineDeferredWork(context, result);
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
  if (!boundary || !participant) return result.then((value) => confineDeferredWork(context, value));
  return result.then(
    (value) => (participant.end(), confineDeferredWork(context, value)),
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
      if (deferredKind(result) === 'async generator') throw deferredResult(name, 'async generator');
      if (owned?.hasWork)
        throw notAsynchronous(name, 'used its transaction and returned no promise');
      return confineDeferredWork(context, result);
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
