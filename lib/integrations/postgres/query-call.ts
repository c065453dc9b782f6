import { AsyncResource } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';

type Callback = (error: unknown, result?: unknown) => void;

/** A query object, cursor or stream, which sends itself. */
export interface Submittable extends EventEmitter {
  readonly destroyed?: boolean;
  callback?: Callback;
  handleError(error: unknown): void;
}

/** The arguments of pg's `query`, whichever overload was called. */
export interface QueryCall {
  /** Without a callback, so that pg gives a promise. */
  readonly config: unknown;
  readonly values: unknown;
  /** Bound to the caller's async context. */
  readonly callback: Callback | undefined;
  readonly submittable: Submittable | undefined;
  /** The SQL, unless it has parameters, which no statement of transaction control takes. */
  readonly plainText: string | undefined;
}

interface Config {
  readonly text?: unknown;
  readonly values?: unknown;
  readonly callback?: unknown;
  readonly submit?: unknown;
}

const NO_CALLBACK = { value: undefined, writable: true };

export function queryCall(config: unknown, second?: unknown, third?: unknown): QueryCall {
  if (config === undefined || config === null) {
    throw new TypeError('Client was passed a null or undefined query');
  }
  const given: Config = typeof config === 'object' ? config : { text: config };
  const values = typeof second === 'function' ? undefined : second;
  const submittable = typeof given.submit === 'function' ? (config as Submittable) : undefined;
  const callback =
    third ?? (values === second ? undefined : second) ?? (!submittable && given.callback);
  if (callback && typeof callback !== 'function') throw new TypeError('callback is not a function');
  const hasValues = Boolean(((values ?? given.values) as unknown[] | undefined)?.length);
  return {
    config:
      given.callback && !submittable ? Object.create(given, { callback: NO_CALLBACK }) : config,
    values,
    callback: callback ? AsyncResource.bind(callback as Callback) : undefined,
    submittable,
    plainText: typeof given.text === 'string' && !hasValues ? given.text : undefined,
  };
}

/** Answers a call as pg would: by a promise, through its callback, or through its submittable. */
export function answer({ callback, submittable }: QueryCall, result: Promise<unknown>): unknown {
  if (!callback && !submittable) return result;
  // On a tick of its own, so that what a callback throws is not taken for a rejection.
  if (submittable) {
    submittable.callback ??= callback;
    result.catch((error: unknown) => process.nextTick(() => submittable.handleError(error)));
    return submittable;
  }
  result.then(
    (value) => process.nextTick(callback!, null, value),
    (error: unknown) => process.nextTick(callback!, error),
  );
  return undefined;
}
