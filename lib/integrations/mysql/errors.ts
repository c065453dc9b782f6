import { describeValue } from '../../errors/arguments.js';
import { BEGUN_BY_HAND, warnIsolationIgnored } from '../../errors/database-faults.js';
import { toError, toProblem } from '../../errors/report.js';
import { IllegalTransactionStateError } from '../../transactions/index.js';
import type { Statement } from './statements.js';

export const LEVELS = ['READ UNCOMMITTED', 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];

export function illegalState(fact: string, fix = BEGUN_BY_HAND.fix): Error {
  const { code, message } = toProblem({ code: 'ILLEGAL_TRANSACTION_STATE', fact, fix });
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
  return illegalState(BEGUN_BY_HAND.fact);
}

/** A savepoint has the level of its transaction. One that names none is at PostgreSQL's default. */
export function warnIfStricter(wanted: string | undefined, actual: string | undefined): void {
  const isStricter = LEVELS.indexOf(wanted!) > LEVELS.indexOf(actual ?? 'READ COMMITTED');
  if (isStricter) warnIsolationIgnored(wanted!, actual);
}

export function readOnlyIgnored(): Error {
  return toError({
    code: 'READ_ONLY_IGNORED',
    fact: "A library's transaction asked for READ ONLY, but is a savepoint in one that may write.",
    fix: 'Give the outer call the option readOnly.',
  });
}
