import { describeValue } from '../../errors/arguments.js';
import { toError, toProblem } from '../../errors/report.js';
import { IllegalTransactionStateError } from '../../transactions/index.js';
import type { Statement } from './statements.js';

const LEAVE_IT = 'Leave BEGIN, COMMIT and ROLLBACK to @Transactional or TransactionManager.run.';

export function illegalState(fact: string, cure = LEAVE_IT): Error {
  const { code, message } = toProblem({ code: 'ILLEGAL_TRANSACTION_STATE', fact, cure });
  return new IllegalTransactionStateError(code, message);
}

export function wouldEnd({ words, effect }: Statement): Error {
  const statement = `The statement ${describeValue(words)} was not sent`;
  return effect === 'implicitCommit'
    ? illegalState(
        `${statement}, because MySQL would commit the current transaction before running it.`,
        "Run it outside the transaction, or in a call with the propagation 'NOT_SUPPORTED'. For TRUNCATE, use DELETE.",
      )
    : illegalState(`${statement}, because it would end the current transaction by hand.`);
}

export function begunByHand(): Error {
  return illegalState(
    'A statement began a transaction by hand, which the next statement would not be in.',
  );
}

export function streamInterrupted(): Error {
  return toError({
    code: 'STREAM_INTERRUPTED',
    fact: 'A stream was closed before its end, because other work needed its connection.',
    cure: 'Read it to its end or destroy it before you await another statement of its transaction, or return.',
  });
}
