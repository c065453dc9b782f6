import { toError, type Fault } from './report.js';

export const BEGUN_BY_HAND: Fault = {
  code: 'ILLEGAL_TRANSACTION_STATE',
  fact: 'A statement began a transaction by hand, which the next statement would not be in.',
  fix: 'Leave BEGIN, COMMIT and ROLLBACK to @Transactional or TransactionManager.run.',
};

export function streamInterrupted(): Error {
  return toError({
    code: 'STREAM_INTERRUPTED',
    fact: 'A cursor or stream was closed before its end, because other work needed its connection.',
    fix: 'Read it to its end or close it before you await another statement of its transaction, or return.',
  });
}

const warnings = new Set<string>();

/** Warns once for each pair of levels. `actual` is absent for the database's default. */
export function warnIsolationIgnored(wanted: string, actual: string | undefined): void {
  const fact = `A library's transaction asked for ${wanted}, but is a savepoint in one that runs at ${actual ?? "the database's default level"}.`;
  if (warnings.has(fact)) return;
  warnings.add(fact);
  const fix = `Give the outer call the isolation '${wanted}'.`;
  process.emitWarning(toError({ code: 'ISOLATION_IGNORED', fact, fix }));
}
