import { toError, toProblem } from '../../errors/report.js';
import { IllegalTransactionStateError } from '../../transactions/index.js';

function illegalState(code: string, fact: string, cure: string): Error {
  return new IllegalTransactionStateError(code, toProblem({ code, fact, cure }).message);
}

export function begunByHand(): Error {
  return illegalState(
    'ILLEGAL_TRANSACTION_STATE',
    'A statement began a transaction by hand, which the next statement would not be in.',
    'Leave BEGIN, COMMIT and ROLLBACK to @Transactional or TransactionManager.run.',
  );
}

export function usedAfterReturn(): Error {
  return illegalState(
    'ILLEGAL_TRANSACTION_STATE',
    'A client was used after it had gone back to the pool.',
    'Await its statements before you release it, or before the function given to withClient ends.',
  );
}

export function streamInterrupted(): Error {
  return toError({
    code: 'STREAM_INTERRUPTED',
    fact: 'A cursor or stream was closed before its end, because other work needed its connection.',
    cure: 'Read it to its end or close it before you await another statement of its transaction, or return.',
  });
}

export function nativeUnsupported(): Error {
  return toError({
    code: 'UNSUPPORTED_DRIVER',
    fact: 'This version of pg-native cannot tell the state of a transaction.',
    cure: 'Update pg-native and libpq, or remove pg-native.',
  });
}

export function isolationIgnored(wanted: string, actual: string | undefined): Error {
  return toError({
    code: 'ISOLATION_IGNORED',
    fact: `A library's transaction asked for ${wanted}, but is a savepoint in one that runs at ${actual ?? "the database's default level"}.`,
    cure: `Give the outer call the isolation '${wanted}'.`,
  });
}
