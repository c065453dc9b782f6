import { describeValue } from '../../errors/arguments.js';
import { illegalState } from '../../errors/database-faults.js';
import { toError } from '../../errors/report.js';
import type { Statement } from './statements.js';

export function wouldEnd({ words, effect }: Statement): Error {
  const statement = `The statement ${describeValue(words)} was not sent`;
  return effect === 'implicitCommit'
    ? illegalState(
        `${statement}, because MySQL would commit the current transaction before running it.`,
        "Run it outside the transaction, or in a call with the propagation 'NOT_SUPPORTED'. For TRUNCATE, use DELETE.",
      )
    : illegalState(`${statement}, because it would end the current transaction by hand.`);
}

export function readOnlyIgnored(): Error {
  return toError({
    code: 'READ_ONLY_IGNORED',
    fact: "A library's transaction asked for READ ONLY, but is a savepoint in one that may write.",
    fix: 'Give the outer call the option readOnly.',
  });
}
