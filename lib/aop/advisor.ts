import type { Class } from '../annotation/classes.js';
import { toError } from '../errors/report.js';
import type { Matcher } from '../pointcut/matcher.js';
import type { Interceptor, Invocation } from './join-point.js';
import { abandon, isPromise, isThenable } from './promises.js';

/** From the outside in, as they stand within one aspect. */
export const ADVICE_KINDS = [
  'around',
  'before',
  'after',
  'afterReturning',
  'afterThrowing',
] as const;
export type AdviceKind = (typeof ADVICE_KINDS)[number];

/** The user's code. `outcome` is the result or the error, for the kinds that get one. */
export type AdviceBody = (call: Invocation, outcome?: unknown) => unknown;

/** One piece of advice, and where it applies. */
export interface Advisor {
  readonly kind: AdviceKind;
  readonly origin: 'aspect' | 'container.intercept' | 'class @Intercept' | 'method @Intercept';
  /** `Audit.log` for an aspect's method, and otherwise the interceptor's name. */
  readonly source: string;
  readonly order: number | undefined;
  /** Absent for `@Intercept`, which applies where it stands. */
  readonly matcher?: Matcher;
  readonly errorType?: Class;
  readonly body: AdviceBody;
  /** Whether the user's function is declared `async`. */
  readonly isAsync: boolean;
}

function asyncAdvice(
  { kind, source }: Advisor,
  call: Invocation,
  outcome?: { cause: unknown },
): Error {
  return toError(
    {
      code: 'ASYNC_ADVICE',
      fact: `The ${kind} advice ${source} returned a promise, but ${call.signature} is not async.`,
      fix: 'Declare the method async, make the advice synchronous, or narrow its pointcut with execution(async * *(..)).',
    },
    outcome,
  );
}

function before(advisor: Advisor, body: AdviceBody): Interceptor {
  return (call) => {
    const pending = body(call);
    if (!isThenable(pending)) return call.proceed();
    if (call.isAsync) return Promise.resolve(pending).then(() => call.proceed());
    abandon(pending);
    throw asyncAdvice(advisor, call);
  };
}

/** Runs one body once the rest of the chain has returned, and the other once it has thrown. */
function afterwards(advisor: Advisor, returned?: AdviceBody, threw?: AdviceBody): Interceptor {
  const requireSync = (pending: unknown, call: Invocation, failure?: { cause: unknown }): void => {
    if (!isThenable(pending)) return;
    abandon(pending);
    throw asyncAdvice(advisor, call, failure);
  };
  const whenSettled = (promise: PromiseLike<unknown>, call: Invocation): PromiseLike<unknown> =>
    promise.then(
      returned &&
        ((result): unknown => {
          const pending = returned(call, result);
          return isThenable(pending) ? Promise.resolve(pending).then(() => result) : result;
        }),
      threw &&
        (async (error: unknown): Promise<never> => {
          await threw(call, error);
          throw error;
        }),
    );
  return (call) => {
    let result: unknown;
    try {
      result = call.proceed();
    } catch (error) {
      requireSync(threw?.(call, error), call, { cause: error });
      throw error;
    }
    if (isPromise(result)) return whenSettled(result, call);
    requireSync(returned?.(call, result), call);
    return result;
  };
}

/** Turns advice of any kind into an interceptor. `body` is the advisor's, or a wrapper of it. */
export function toInterceptor(advisor: Advisor, body: AdviceBody): Interceptor {
  switch (advisor.kind) {
    case 'around':
      return body;
    case 'before':
      return before(advisor, body);
    case 'after': {
      const withoutOutcome: AdviceBody = (call) => body(call);
      return afterwards(advisor, withoutOutcome, withoutOutcome);
    }
    case 'afterReturning':
      return afterwards(advisor, body);
    case 'afterThrowing': {
      const { errorType } = advisor;
      return afterwards(advisor, undefined, (call, error) =>
        errorType === undefined || error instanceof errorType ? body(call, error) : undefined,
      );
    }
  }
}
