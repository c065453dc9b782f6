import { isPromise, isThenable, watchPromise } from '../../aop/promises.js';
import { aFunction, checkArgument, checkOptions } from '../../errors/arguments.js';
import { CLOSE_RULES, DEFAULT_CLOSE_TIMEOUT, type CloseOptions } from '../lifecycle/deadline.js';
import { teardownError, warnOf, type TeardownFailure } from './bean-store.js';
import { inRun } from './scope-context.js';
import type { ScopeHandle } from './scope-handle.js';
import { afterwards, Run, type ScopeInstance, type Teardown } from './scope-instance.js';
import type { ScopeValues } from './scope-values.js';

const CLOSED = Promise.resolve();

function headingOf({ scope }: ScopeInstance): string {
  return `The ${scope.noun} ended, but some of its beans could not be destroyed`;
}

function throwIfAny(instance: ScopeInstance, failures: readonly TeardownFailure[]): void {
  if (failures.length > 0) throw teardownError(headingOf(instance), failures);
}

function track<Args extends unknown[], R>(
  run: Run,
  work: (...args: Args) => R,
  self: unknown,
  args: Args,
): R {
  let result: R | undefined;
  try {
    return (result = work.apply(self, args));
  } finally {
    if (isPromise(result)) {
      const end = (): void => run.end();
      void watchPromise(result, end, end);
    } else run.end();
  }
}

export class InstanceHandle implements ScopeHandle {
  readonly #instance: ScopeInstance;
  readonly #values: ScopeValues;

  constructor(instance: ScopeInstance, values: ScopeValues) {
    this.#instance = instance;
    this.#values = values;
  }

  run<Args extends unknown[], R>(work: (...args: Args) => R, ...args: Args): R {
    checkArgument('The first argument of handle.run', work, aFunction);
    const run = new Run(this.#instance);
    return inRun(run, track<Args, R>, run, work, undefined, args);
  }

  bind<This, Args extends unknown[], R>(
    work: (this: This, ...args: Args) => R,
  ): (this: This, ...args: Args) => R {
    checkArgument('The argument of handle.bind', work, aFunction);
    const instance = this.#instance;
    function bound(this: This, ...args: Args): R {
      const run = new Run(instance);
      return inRun(run, track<Args, R>, run, work, this, args);
    }
    // Express and others tell handlers apart by how many parameters they have.
    return Object.defineProperty(bound, 'length', { value: work.length });
  }

  set(token: unknown, value: unknown): void {
    const { scope } = this.#instance;
    const definition = this.#values.definitionFor('handle.set', scope.key, token, value);
    if (this.#instance.hasEnded) throw scope.notInProgress(definition, true);
    this.#instance.beans.supply(definition, value);
  }

  hold(): () => void {
    const run = new Run(this.#instance);
    return () => run.end();
  }

  close(options?: CloseOptions): Promise<void> {
    checkOptions('handle.close()', options, CLOSE_RULES);
    const instance = this.#instance;
    const isFirst = !instance.isClosing;
    // A destroy hook cannot wait for the teardown that it is part of.
    if (instance.isDestroyingHere) return CLOSED;
    const teardown = instance.close(options?.timeout ?? DEFAULT_CLOSE_TIMEOUT);
    if (Array.isArray(teardown) && teardown.length === 0) return CLOSED;
    return Promise.resolve(teardown).then((failures) => {
      if (isFirst) throwIfAny(instance, failures);
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** Calls `work` in a new instance, and ends that afterwards. It stays synchronous if it can. */
export function runToEnd(instance: ScopeInstance, work: () => unknown): unknown {
  const run = new Run(instance);
  return inRun(run, serve, run, work);
}

function serve(run: Run, work: () => unknown): unknown {
  let result: unknown;
  try {
    result = work();
  } catch (error) {
    return fail(run, error);
  }
  if (!isThenable(result)) return succeed(run, result);
  return Promise.resolve(result).then(
    (value) => succeed(run, value),
    (error: unknown) => fail(run, error),
  );
}

function finish(run: Run): Teardown {
  const { instance } = run;
  run.end();
  return instance.pendingRuns === 0 ? instance.endHere() : instance.close(DEFAULT_CLOSE_TIMEOUT);
}

function succeed(run: Run, result: unknown): unknown {
  return afterwards(finish(run), (failures) => {
    throwIfAny(run.instance, failures);
    return result;
  });
}

/** The work's own error goes to the caller, so a failed teardown can only be a warning. */
function fail(run: Run, error: unknown): unknown {
  return afterwards(finish(run), (failures) => {
    warnOf(headingOf(run.instance), failures);
    throw error;
  });
}
