import { describeThrown } from '../../errors/arguments.js';
import { illegalState } from '../../errors/database-faults.js';
import { toError } from '../../errors/report.js';

export function refusedOnRunner(method: string): Error {
  return illegalState(
    `${method}() was called on a query runner whose connection and transaction are managed for it.`,
    'For a transaction, call entityManager.transaction(). For the connection, call TransactionManager.use().',
  );
}

export function refusedOnCopy(signature: string): Error {
  return illegalState(
    `${signature} is @Transactional, but was called on a copy from extend() or withRepository() whose entity manager cannot give it that transaction.`,
    'Call it on the injected repository, which follows the current transaction.',
  );
}

export function endedBySubscriber(): Error {
  return illegalState('A statement of a subscriber ended the current transaction by hand.');
}

export function subscriberFailed(hasCommitted: boolean, cause: unknown): Error {
  return toError(
    {
      code: hasCommitted ? 'AFTER_COMMIT_FAILED' : 'AFTER_ROLLBACK_FAILED',
      fact: `A transaction ${hasCommitted ? 'committed' : 'rolled back'}, and then a subscriber failed: ${describeThrown(cause)}`,
      fix: 'The outcome stands. Repeat only the work of the subscriber.',
    },
    { cause },
  );
}

export function heldByRunner(waited: number): Error {
  return toError({
    code: 'CONNECTION_UNAVAILABLE',
    fact: `SQLite's one connection is held by a query runner's own transaction, which has sent no statement for ${waited} ms.`,
    fix: "Send that transaction's statements through its own runner, or call dataSource.transaction().",
  });
}
