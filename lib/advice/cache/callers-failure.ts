/** The caller's request, scope or transaction has ended, or the caller has given up. */
const CODES = new Set<unknown>([
  ...['NO_REQUEST', 'NO_SCOPE', 'TRANSACTION_ENDED'],
  ...['ABORT_ERR', 'ERR_CANCELED'],
]);
const MOST_CAUSES = 10;

function saysCallerLeft(thrown: unknown): boolean {
  let error = thrown as { code?: unknown; name?: unknown; cause?: unknown } | null | undefined;
  for (let depth = 0; error && depth < MOST_CAUSES; depth++) {
    if (CODES.has(error.code) || error.name === 'AbortError') return true;
    error = error.cause as typeof error;
  }
  return false;
}

/**
 * Whether the failure of a shared run may belong to the call that began it, and not to one that
 * joined with `args`. `runArgs` are given if the key leaves arguments out, such as a signal or a
 * credential, any of which may be the cause.
 */
export function isCallersFailure(
  thrown: unknown,
  runArgs: readonly unknown[] | undefined,
  args: readonly unknown[],
): boolean {
  if (saysCallerLeft(thrown)) return true;
  if (runArgs === undefined) return false;
  return runArgs.length !== args.length || runArgs.some((arg, at) => !Object.is(arg, args[at]));
}
