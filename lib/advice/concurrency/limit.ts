import { aNumber, checkOptions } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import { Around, Aspect, isThenable, token } from '../../index.js';
import type { Annotation, Invocation, Provider } from '../../index.js';
import { refuseDeferred } from '../deferred.js';
import { andThen, finallyDo, givesPromise, notePromise } from '../maybe-async.js';
import { aCount, stockAnnotation } from '../stock-annotation.js';
import { Permit, Semaphore, sourcesOf, waitForAny } from './permits.js';

export interface ConcurrencyLimitOptions {
  /** The most calls in progress at one time. On a class, its methods share the limit. */
  limit: number;
  /** The most calls that wait. One more fails with `CONCURRENCY_LIMIT`. Default: any number. */
  queue?: number;
}

const DEFAULT_ORDER = 2500;
const CONCURRENCY_LIMIT = token<true>('concurrencyLimit()');

/**
 * Limits how many calls run at one time. The others wait in order. It needs `concurrencyLimit()`.
 *
 * @example
 * class Reports { @ConcurrencyLimit({ limit: 2, queue: 100 }) async render(id: number) {} }
 */
export const ConcurrencyLimit: Annotation<ConcurrencyLimitOptions> =
  stockAnnotation<ConcurrencyLimitOptions>({
    name: 'ConcurrencyLimit',
    factory: 'concurrencyLimit',
    token: CONCURRENCY_LIMIT,
    rules: {
      limit: aCount,
      queue: {
        expected: 'a whole number, at least 0',
        accepts: (value) => value === 0 || aCount.accepts(value),
      },
    },
    faultOf: ({ limit }, _method, place) =>
      limit === undefined
        ? {
            code: 'INVALID_ARGUMENT',
            fact: `${place} has no limit.`,
            fix: 'Give it one, as in { limit: 10 }.',
          }
        : undefined,
  });

function overLimit(call: Invocation, reason: string, fix: string): Error {
  const { limit } = call.annotation(ConcurrencyLimit)!;
  const fact = `${call.signature} is at its concurrency limit of ${limit}, and ${reason}.`;
  return toError({ code: 'CONCURRENCY_LIMIT', fact, fix });
}

function runWith(permit: Permit, call: Invocation): unknown {
  const proceed = (): unknown => {
    const result = call.proceed();
    if (isThenable(result)) notePromise(call);
    return andThen(result, (value) => refuseDeferred('@ConcurrencyLimit', call, value));
  };
  return finallyDo(
    () => permit.run(proceed),
    () => permit.release(),
  );
}

@Aspect({ deps: [CONCURRENCY_LIMIT] })
class ConcurrencyLimitAdvice {
  /** By object and use of the annotation. The methods of a class see the same use. */
  readonly #limits = new WeakMap<object, Map<ConcurrencyLimitOptions, Semaphore>>();

  /** Depending on the token makes a second registration a start-up problem. */
  constructor(_registration: true) {}

  @Around(ConcurrencyLimit)
  limit(call: Invocation): unknown {
    const options = call.annotation(ConcurrencyLimit)!;
    const limit = this.#semaphoreOf(call.target, options);
    const sources = sourcesOf(limit);
    const run = (source: Semaphore): unknown => runWith(new Permit(limit, source), call);
    const free = sources.find((source) => source.tryTake());
    if (free !== undefined) return run(free);
    if (!givesPromise(call)) {
      throw overLimit(call, 'a synchronous call cannot wait', 'Declare the method async.');
    }
    // A call made under a permit is part of work that has been let in already.
    const { queue = Infinity } = options;
    if (sources.length === 1 && limit.waiting.size >= queue) {
      const fix = 'Try again later, or raise limit or queue.';
      return Promise.reject(overLimit(call, `its queue of ${queue} is full`, fix));
    }
    // A `then` callback runs in the context of this call, not of the one that gives up the permit.
    return waitForAny(sources).then(run);
  }

  #semaphoreOf(target: object, options: ConcurrencyLimitOptions): Semaphore {
    if (!this.#limits.has(target))
      this.#limits.set(target, new Map<ConcurrencyLimitOptions, Semaphore>());
    const limits = this.#limits.get(target)!;
    if (!limits.has(options)) limits.set(options, new Semaphore(options.limit));
    return limits.get(options)!;
  }
}

/** The advice behind `@ConcurrencyLimit`, for `container.register`. `order` is 2500 by default. */
export function concurrencyLimit(options?: { order?: number }): Provider {
  checkOptions('concurrencyLimit()', options, { order: aNumber });
  const { order = DEFAULT_ORDER } = options ?? {};
  return [
    { provide: CONCURRENCY_LIMIT, useValue: true },
    { provide: ConcurrencyLimitAdvice, useClass: ConcurrencyLimitAdvice, order },
  ];
}
