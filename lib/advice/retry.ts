import {
  aFunction,
  aNumber,
  checkArgument,
  checkOptions,
  LONGEST_TIMER,
  type Rule,
} from '../errors/arguments.js';
import { Around, Aspect, isThenable, ProxybeansError, token } from '../index.js';
import type { Annotation, Invocation, Provider } from '../index.js';
import { Transaction } from '../transactions/index.js';
import { sleep, waitAfter, type BackOff } from './back-off.js';
import { refuseUnstarted } from './deferred.js';
import { cannotWait, leaveRunning, type MaybeAsync } from './maybe-async.js';
import { aCount, advisedBy, applyTo, stockAnnotation } from './stock-annotation.js';
import type { FromArguments } from './stock-annotation.js';

export interface RetryableOptions extends Partial<BackOff> {
  /** The most times that the method runs, the first included. Default: 3. */
  attempts?: number;
  /** Whether an error is worth another attempt. `attempt` counts from 1. Default: any error is. */
  retryIf?: (error: unknown, attempt: number) => MaybeAsync<boolean>;
  /** Once it is aborted no attempt starts, and the call fails with its `reason`. */
  signal?: AbortSignal | FromArguments<AbortSignal | undefined>;
}

type Policy = RetryableOptions & BackOff & { attempts: number };

const DEFAULT_ORDER = 3000;
const DEFAULTS: Policy = { attempts: 3, delay: 100, multiplier: 2, jitter: 0.5 };

function between(least: number, most: number, expected: string): Rule {
  return {
    expected,
    accepts: (value) => typeof value === 'number' && value >= least && value <= most,
  };
}

const aWait = between(0, LONGEST_TIMER, `a number of milliseconds from 0 to ${LONGEST_TIMER}`);
const aSignal: Rule = {
  expected: 'an AbortSignal',
  accepts: (value) => value instanceof AbortSignal,
};
const RULES: Record<keyof RetryableOptions, Rule> = {
  attempts: aCount,
  delay: aWait,
  multiplier: between(1, Number.MAX_VALUE, 'a finite number, at least 1'),
  maxDelay: aWait,
  jitter: between(0, 1, 'a number from 0 to 1'),
  retryIf: aFunction,
  signal: {
    expected: "an AbortSignal, or a function that picks one from the call's arguments",
    accepts: (value) => aSignal.accepts(value) || aFunction.accepts(value),
  },
};

const RETRY = token<Policy>('retry()');

/**
 * Runs a method again when it fails. The last error comes through untouched. It needs `retry()`.
 *
 * @example
 * class Rates { @Retryable({ attempts: 5, delay: 200 }) async latest() {} }
 */
export const Retryable: Annotation<RetryableOptions> = stockAnnotation<RetryableOptions>({
  name: 'Retryable',
  factory: 'retry',
  token: RETRY,
  generators: 'skippedByClass',
  rules: RULES,
});

function signalsOf({ signal: source }: RetryableOptions, call: Invocation): AbortSignal[] {
  const signal = typeof source === 'function' ? applyTo(call.args, source) : source;
  if (signal === undefined) return [];
  checkArgument(`The signal of @Retryable on ${call.signature}`, signal, aSignal);
  return [signal];
}

/** Another attempt would do the work twice. */
function mayHaveCommitted(error: unknown): boolean {
  return (
    error instanceof ProxybeansError &&
    (error.code === 'AFTER_COMMIT_FAILED' || error.code === 'COMMIT_UNCERTAIN')
  );
}

/** The attempts of one call. */
class Attempts {
  #made = 0;
  readonly #wasDoomed = Transaction.current()?.isRollbackOnly;

  constructor(
    private readonly call: Invocation,
    private readonly policy: Policy,
    private readonly signals: readonly AbortSignal[],
  ) {}

  /** Nothing can wait in a synchronous call, so a method that throws runs again at once. */
  run(): unknown {
    for (;;) {
      this.#begin();
      try {
        const result = this.call.proceed();
        return isThenable(result) ? Promise.resolve(result).catch((e) => this.#recover(e)) : result;
      } catch (error) {
        const verdict = this.#shouldRetry(error);
        if (isThenable(verdict)) {
          leaveRunning(verdict);
          throw cannotWait('The retryIf of @Retryable', this.call, { cause: error });
        }
        if (!verdict) throw error;
      }
    }
  }

  async #recover(first: unknown): Promise<unknown> {
    let error = first;
    while (await this.#shouldRetry(error)) {
      const wait = waitAfter(this.#made, this.policy);
      if (wait > 0) await sleep(wait, this.signals);
      this.#begin();
      try {
        return await this.call.proceed();
      } catch (next) {
        error = next;
      }
    }
    throw error;
  }

  #begin(): void {
    for (const signal of this.signals) signal.throwIfAborted();
    this.#made++;
  }

  #shouldRetry(error: unknown): MaybeAsync<boolean> {
    const { attempts, retryIf } = this.policy;
    if (this.#made >= attempts || mayHaveCommitted(error)) return false;
    // The call has lost its caller's transaction, and more attempts would hide why.
    if (!this.#wasDoomed && Transaction.current()?.isRollbackOnly) return false;
    return retryIf === undefined || retryIf(error, this.#made);
  }
}

@Aspect({ deps: [RETRY] })
class RetryAdvice {
  constructor(private readonly defaults: Policy) {}

  @Around(advisedBy(Retryable))
  retry(call: Invocation): unknown {
    const own = call.annotation(Retryable)!;
    const signals = [...signalsOf(this.defaults, call), ...signalsOf(own, call)];
    const result = new Attempts(call, { ...this.defaults, ...own }, signals).run();
    return isThenable(result)
      ? result.then((value) => refuseUnstarted('@Retryable', call, value, true))
      : refuseUnstarted('@Retryable', call, result, false);
  }
}

/**
 * The advice behind `@Retryable`, for `container.register`. Its options are the defaults of every
 * annotation, and its `signal` applies beside theirs. `order` is 3000 by default.
 */
export function retry(options?: RetryableOptions & { order?: number }): Provider {
  checkOptions('retry()', options, { ...RULES, order: aNumber });
  const { order = DEFAULT_ORDER, ...given } = options ?? {};
  const present = Object.entries(given).filter(([, value]) => value !== undefined);
  return [
    { provide: RETRY, useValue: { ...DEFAULTS, ...Object.fromEntries(present) } },
    { provide: RetryAdvice, useClass: RetryAdvice, order },
  ];
}
