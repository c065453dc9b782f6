import { describeThrown } from '../errors/arguments.js';
import { illegalState, LEAVE_TO_MANAGER } from '../errors/database-faults.js';
import { ProxybeansError } from '../errors/proxybeans-error.js';
import { listed, toError, toProblem } from '../errors/report.js';
import type { TransactionOutcome } from './driver.js';

/** Holds whatever was thrown, which may be `undefined`. */
export interface Failure {
  readonly cause: unknown;
}

/** A call was due to commit, and rolled back instead. `cause` is the first failure. */
export class UnexpectedRollbackError extends ProxybeansError {
  static {
    this.prototype.name = 'UnexpectedRollbackError';
  }
}

function unexpectedRollback(
  owner: string,
  reason: string,
  fix: string,
  failure: Failure | undefined,
): Error {
  const { code, message } = toProblem({
    code: 'UNEXPECTED_ROLLBACK',
    fact: `${owner} was rolled back, because ${reason}.`,
    details: failure && [`The failure: ${describeThrown(failure.cause)}`],
    fix,
  });
  return new UnexpectedRollbackError(code, message, failure);
}

export function markedRollbackOnly(owner: string, participant: string, failure?: Failure): Error {
  return unexpectedRollback(
    owner,
    `${participant} ${failure ? 'failed in' : 'set rollback-only on'} the same transaction`,
    `To go on without the work of ${participant}, give it the propagation 'NESTED' or 'REQUIRES_NEW'.`,
    failure,
  );
}

export function aborted(owner: string, failure: Failure | undefined): Error {
  return unexpectedRollback(
    owner,
    'the database had aborted the transaction',
    "To go on after a statement that may fail, run it in a call with the propagation 'NESTED'.",
    failure,
  );
}

export function rolledBackByDatabase(owner: string, failure: Failure): Error {
  return unexpectedRollback(
    owner,
    'the database had ended the transaction',
    'Run the whole transaction again. A savepoint does not survive this failure.',
    failure,
  );
}

export function participantUnfinished(owner: string, participant: string, waited: number): Error {
  return unexpectedRollback(
    owner,
    `${participant} had joined it, was not awaited, and had neither ended nor run a statement for ${waited} ms`,
    `Await ${participant}, or give it the propagation 'REQUIRES_NEW'.`,
    undefined,
  );
}

const USE_THE_HANDLE =
  "Inside a library's transaction, use the object that it gives you, or replace it with a call that has the propagation 'NESTED'.";

export function sharedSavepointUndone(owner: string, savepoint: string, guest: string): Error {
  return unexpectedRollback(
    owner,
    `the rollback of ${savepoint} also undid work of ${guest}, which was not sent through it`,
    USE_THE_HANDLE,
    undefined,
  );
}

export function savepointShared(guest: string, savepoint: string, waited: number): Error {
  return toError({
    code: 'SAVEPOINT_SHARED',
    fact: `${guest} waited ${waited} ms behind ${savepoint}, which was idle and may be awaiting it, and now runs inside it.`,
    fix: USE_THE_HANDLE,
  });
}

export function ended(owner: string, attempt: string): Error {
  return illegalState(
    `${attempt} came after the transaction of ${owner} had ended.`,
    `Await all work before ${owner} returns. Give work that must outlive it the propagation 'REQUIRES_NEW' or 'NOT_SUPPORTED'.`,
    'TRANSACTION_ENDED',
  );
}

export function endedByStatement(reason: string | undefined, failure?: Failure): Error {
  return illegalState(
    `A statement ended the current transaction by hand, and what it committed stands.${reason ? ` ${reason}` : ''}`,
    LEAVE_TO_MANAGER,
    'ILLEGAL_TRANSACTION_STATE',
    failure,
  );
}

export function timedOut(owner: string, timeout: number, waiter: string | undefined): Error {
  return toError({
    code: 'TRANSACTION_TIMEOUT',
    fact: `${owner} passed its timeout of ${timeout} ms, and was rolled back.`,
    details: waiter === undefined ? [] : [`Inside it, ${waiter} was waiting for a connection.`],
    fix: 'Raise the timeout, or move slow work out of the transaction.',
  });
}

export function noConnection(waiter: string, holder: string, why: number | Failure): Error {
  const isTimeout = typeof why === 'number';
  const reason = isTimeout ? `timeout after ${why} ms` : describeThrown(why.cause);
  return toError(
    {
      code: 'CONNECTION_UNAVAILABLE',
      fact: `${waiter} got no second connection while ${holder} holds one: ${reason}`,
      fix: `Make the pool larger than the number of calls to ${holder} at one time, or let ${waiter} join its transaction.`,
    },
    isTimeout ? undefined : why,
  );
}

export function noSecondConnection(waiter: string, holder: string): Error {
  return toError({
    code: 'CONNECTION_UNAVAILABLE',
    fact: `${waiter} needs a second connection while ${holder} holds one, and this database has only one.`,
    fix: `Give ${waiter} the propagation 'REQUIRED' or 'NESTED', or call it after ${holder} has ended.`,
  });
}

export function stalled(waiter: string, holder: string, waited: number): Error {
  return toError({
    code: 'SAVEPOINT_STALLED',
    fact: `${waiter} waited for the NESTED call ${holder} to end, which has run no statement for ${waited} ms.`,
    fix: 'Do not let a NESTED call await work that began outside it. If it is only slow, raise waitTimeout.',
  });
}

export function commitUncertain(owner: string, cause: unknown): Error {
  return toError(
    {
      code: 'COMMIT_UNCERTAIN',
      fact: `No answer came to the commit of ${owner}, which may or may not have taken effect: ${describeThrown(cause)}`,
      fix: 'Look in the database before trying again.',
    },
    { cause },
  );
}

const ENDINGS = {
  committed: 'committed',
  rolledBack: 'rolled back',
  unknown: 'ended with an unknown outcome',
};

export function callbacksFailed(
  owner: string,
  outcome: TransactionOutcome,
  errors: unknown[],
): Error {
  return toError(
    {
      code: outcome === 'committed' ? 'AFTER_COMMIT_FAILED' : 'AFTER_ROLLBACK_FAILED',
      fact: `${owner} ${ENDINGS[outcome]}, and then a callback failed.`,
      details: listed('Failures', errors.map(describeThrown)),
      fix: 'The outcome stands. Repeat only the work of the callback.',
    },
    { cause: errors.length === 1 ? errors[0] : new AggregateError(errors) },
  );
}

export function notAsynchronous(signature: string, fault: string): Error {
  return toError({
    code: 'SYNC_TRANSACTION',
    fact: `${signature} is @Transactional, but ${fault}.`,
    fix: 'Declare it async and await its work, or keep @Transactional off it.',
  });
}

export function deferredResult(signature: string, kind: string): Error {
  return toError({
    code: 'SYNC_TRANSACTION',
    fact: `${signature} is transactional, but returned ${kind === 'generator' ? 'a' : 'an'} ${kind}, whose work runs after the call has ended.`,
    fix: 'Await that work inside the method, as with lastValueFrom() or for await, or keep @Transactional off it.',
  });
}

export function notAManager(signature: string): Error {
  return toError({
    code: 'NO_TRANSACTION_MANAGER',
    fact: `${signature} is @Transactional, but a mock has taken the place of its TransactionManager.`,
    fix: 'Pass new TransactionManager(new RecordingDriver()).providers to override() instead.',
  });
}

export function unmockedDatabase(): Error {
  return toError({
    code: 'UNMOCKED_DATABASE',
    fact: 'A client of the real database was used, in a test whose transactions run on a RecordingDriver.',
    fix: 'Mock the client, or the bean that uses it. To test on the database, keep its own manager and call inRollback().',
  });
}
