import { describeThrown } from './arguments.js';
import type { ErrorCode } from './codes.js';
import type { ProxybeansError } from './proxybeans-error.js';
import { toError, type Fault } from './report.js';

/** Handles a failure that is reported another way. */
export function ignore(): void {}

/** Emits a process warning whose `cause` is what was thrown, and prints that one's stack. */
function warn(code: ErrorCode, what: string, cause: unknown): void {
  const warning = toError({ code, fact: `${what} failed: ${describeThrown(cause)}` }, { cause });
  process.emitWarning(Object.assign(warning, { detail: (cause as Error | undefined)?.stack }));
}

/**
 * Reports the failure of work that has no caller: to the user's `onError`, or else as a process
 * warning. So is a failure of `onError` itself, and the promise never rejects.
 */
export async function reportFailure(
  failure: { code: ErrorCode; what: string; error: unknown },
  onError: (() => unknown) | undefined,
): Promise<void> {
  const { code, what, error } = failure;
  try {
    if (onError) return void (await onError());
  } catch (thrown) {
    if (thrown !== error) warn(code, `The onError for ${what}`, thrown);
  }
  warn(code, what, error);
}

/** For a method that has no caller to consume its result. `kind` is as `deferredKind` gives it. */
export function unconsumedResult(signature: string, kind: string): ProxybeansError {
  const isObservable = kind === 'Observable';
  return toError({
    code: 'UNCONSUMED_RESULT',
    fact: `${signature} returned ${kind === 'generator' ? 'a' : 'an'} ${kind}, which nothing consumes.`,
    fix: isObservable
      ? 'Return a promise of its end, such as lastValueFrom(observable).'
      : 'Consume it in the method, and await its end.',
  });
}

/** For an annotation that has a generator called, with no caller to consume it. */
export function onGenerator(place: string): Fault {
  return {
    code: 'INVALID_DECORATOR',
    fact: `${place} is on a generator, whose body would never run.`,
    fix: 'Move it to a method that consumes the generator.',
  };
}
