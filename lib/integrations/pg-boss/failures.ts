import type { ErrorCode } from '../../errors/codes.js';
import { reportFailure } from '../../errors/unattended.js';

/** Where a failure happened. One of pg-boss's own upkeep has neither. */
export interface FailureSite {
  /** The name of the listener or the schedule. */
  readonly name?: string;
  readonly jobId?: string;
}

export type OnError = (error: unknown, site: FailureSite) => unknown;

/** `what` is the subject of "failed". It never rejects. */
export type Report = (
  code: ErrorCode,
  what: string,
  error: unknown,
  site: FailureSite,
) => Promise<void>;

export function reporter(onError: OnError | undefined): Report {
  return (code, what, error, site) =>
    reportFailure({ code, what, error }, onError && (() => onError(error, site)));
}

/** jsonb refuses NUL and half of a surrogate pair. */
function storable(text: string): string {
  return Buffer.from(text).toString().replaceAll('\0', '\uFFFD');
}

/** What a failed job keeps of the error, for an operator. */
export function outputOf(error: unknown): object {
  const source = typeof error === 'object' && error ? error : { message: String(error) };
  const entries = ['name', 'message', 'code', 'stack'].flatMap((key) => {
    const value: unknown = Reflect.get(source, key);
    return typeof value === 'string' ? [[key, storable(value)] as const] : [];
  });
  return Object.fromEntries(entries);
}
