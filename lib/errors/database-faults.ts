import { describeThrown } from './arguments.js';
import { ProxybeansError } from './proxybeans-error.js';
import { toError, toProblem, type Fault } from './report.js';

/** From the weakest to the strictest. */
export const ISOLATION_LEVELS = [
  'READ UNCOMMITTED',
  'READ COMMITTED',
  'REPEATABLE READ',
  'SERIALIZABLE',
] as const;

export const LEAVE_TO_MANAGER =
  'Leave BEGIN, COMMIT and ROLLBACK to @Transactional or TransactionManager.run.';

/** A call needs a transaction and has none, has one that it must not, or has outlived its own. */
export class IllegalTransactionStateError extends ProxybeansError {
  static {
    this.prototype.name = 'IllegalTransactionStateError';
  }
}

export function illegalState(
  fact: string,
  fix = LEAVE_TO_MANAGER,
  code: Fault['code'] = 'ILLEGAL_TRANSACTION_STATE',
  failure?: { readonly cause: unknown },
): Error {
  const details = failure && [`The failure that came with it: ${describeThrown(failure.cause)}`];
  const { message } = toProblem({ code, fact, details, fix });
  return new IllegalTransactionStateError(code, message, failure);
}

export function begunByHand(): Error {
  return illegalState(
    'A statement began a transaction by hand, which the next statement would not be in.',
  );
}

export function streamInterrupted(): Error {
  return toError({
    code: 'STREAM_INTERRUPTED',
    fact: 'A cursor or stream was closed before its end, because other work needed its connection.',
    fix: 'Read it to its end or close it before you await another statement of its transaction, or return.',
  });
}

const warnings = new Set<string>();

/**
 * For a savepoint, which has the level of its transaction. It warns once for each pair of levels.
 * `actual` is absent for the default of PostgreSQL, whose driver names none.
 */
export function warnIfStricter(wanted: string | undefined, actual: string | undefined): void {
  const rankOf = (level?: string): number => ISOLATION_LEVELS.findIndex((each) => each === level);
  if (rankOf(wanted) <= rankOf(actual ?? 'READ COMMITTED')) return;
  const fact = `A library's transaction asked for ${wanted}, but is a savepoint in one that runs at ${actual ?? "the database's default level"}.`;
  if (warnings.has(fact)) return;
  warnings.add(fact);
  const fix = `Give the outer call the isolation '${wanted}'.`;
  process.emitWarning(toError({ code: 'ISOLATION_IGNORED', fact, fix }));
}
