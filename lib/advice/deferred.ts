import { toError } from '../errors/report.js';
import { deferredKind, type JoinPoint } from '../index.js';
import { hasMethods } from './stock-annotation.js';

/**
 * The kind of a result that does the method's work as it is consumed. A Subject or a socket can be
 * consumed too, but it is a lasting object that the method only hands out.
 */
export function deferredWork(result: unknown): ReturnType<typeof deferredKind> {
  const kind = deferredKind(result);
  if (kind === 'Observable') return hasMethods(result, 'next') ? undefined : kind;
  const isConnection = kind && hasMethods(result, 'write') && !hasMethods(result, '_transform');
  return isConnection ? undefined : kind;
}

/** Gives `result` back, unless its work is still to come, where `annotation` cannot reach it. */
export function refuseDeferred<T>(annotation: string, call: JoinPoint, result: T): T {
  const kind = deferredWork(result);
  if (kind === undefined) return result;
  // Nobody will listen to a stream now, and its failure would end the process.
  if (hasMethods(result, 'pipe', 'on')) (result as NodeJS.EventEmitter).on('error', () => {});
  const found = kind === 'async iterable' ? 'a stream or other async iterable' : kind;
  throw toError({
    code: 'DEFERRED_RESULT',
    fact: `${annotation} cannot cover ${call.signature}: the work of its result (${found}) happens after the call has returned.`,
    fix:
      kind === 'Observable'
        ? `Return a promise, as from firstValueFrom(), or keep ${annotation} off the method.`
        : `Consume it in the method and return the data, or keep ${annotation} off the method.`,
  });
}

/** As `refuseDeferred`, but it accepts a stream that came in a promise: opening it was the work. */
export function refuseUnstarted<T>(
  annotation: string,
  call: JoinPoint,
  result: T,
  promised: boolean,
): T {
  const isOpened = promised && deferredKind(result) === 'async iterable';
  return isOpened ? result : refuseDeferred(annotation, call, result);
}
