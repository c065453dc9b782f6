import { isThenable } from '../../aop/promises.js';
import { describeThrown } from '../../errors/arguments.js';
import type { ProxybeansError } from '../../errors/proxybeans-error.js';
import { report, toProblem } from '../../errors/report.js';
import type { BeanDefinition } from '../definitions/definition.js';
import { BeanFuture, type LifecycleCallback } from '../creation/bean-future.js';
import { Construction, neededTooSoon, whenDone } from './construction.js';

export interface TeardownFailure {
  readonly label: string;
  /** Set when an `@OnStop` method failed, rather than a destruction. */
  readonly stopMethod?: string;
  readonly error: unknown;
}

/** Marks a bean whose constructor or hooks are on the stack. */
const UNDER_WAY = new BeanFuture(undefined);

/** `cause` is the one error, or an `AggregateError` of several. */
export function teardownError(
  heading: string,
  failures: readonly TeardownFailure[],
): ProxybeansError {
  const errors = failures.map(({ error }) => error);
  const problems = failures.map(({ label, stopMethod, error }) => {
    const [code, attempt] = stopMethod
      ? ['STOP_FAILED', `@OnStop on ${label}.${stopMethod}`]
      : ['DESTRUCTION_FAILED', `Destroying ${label}`];
    return toProblem({ code, fact: `${attempt} failed: ${describeThrown(error)}` }, [label]);
  });
  return report(heading, problems, {
    cause: errors.length === 1 ? errors[0] : new AggregateError(errors),
  });
}

/** For failures that no caller is left to handle, or whose caller has an error already. */
export function warnOf(heading: string, failures: readonly TeardownFailure[]): void {
  if (failures.length > 0) process.emitWarning(teardownError(heading, failures));
}

/** The instances of one container's singletons, or of the beans of one request or other scope instance. */
export class BeanStore {
  /** By `Definition.index`: a request opens and fills an array much faster than a map. */
  #futures: (BeanFuture | undefined)[];
  /** Teardown steps, the next to run last. */
  #teardown: { definition: BeanDefinition; step: LifecycleCallback }[] | undefined;
  #pending: Set<Promise<void>> | undefined;
  #constructions: Map<BeanDefinition, Construction> | undefined;
  /** Set once it waits no more for beans being built. */
  #straggling: 'while destroying' | 'after destroying' | undefined;
  #wake: (() => void) | undefined;

  constructor(expectedCount = 0) {
    this.#futures = new Array<undefined>(expectedCount);
  }

  /** The bean's future, if it is built or waiting on a promise. */
  find(definition: BeanDefinition): BeanFuture | undefined {
    const future = this.#futures[definition.index];
    if (future === UNDER_WAY) throw neededTooSoon(definition);
    if (future?.ready !== undefined) this.#constructions?.get(definition)?.join();
    return future;
  }

  peek(definition: BeanDefinition): unknown {
    return this.#futures[definition.index]?.value;
  }

  /** Whether `destroy` has anything to run or to wait for. */
  get needsTeardown(): boolean {
    return this.#teardown !== undefined || this.#pending !== undefined;
  }

  supply(definition: BeanDefinition, value: unknown): void {
    this.#futures[definition.index] = new BeanFuture(value);
  }

  /** Builds a bean once. A failure is not kept, so the next attempt builds it again. */
  create(
    definition: BeanDefinition,
    build: (definition: BeanDefinition) => BeanFuture,
  ): BeanFuture {
    let built: BeanFuture;
    this.#futures[definition.index] = UNDER_WAY;
    try {
      built = build(definition);
    } catch (error) {
      this.#futures[definition.index] = undefined;
      throw error;
    }
    const future = built.ready
      ? this.#whenBuilt(definition, built, built.ready)
      : this.#keep(definition, built);
    this.#futures[definition.index] = future;
    return future;
  }

  /** As `create`, for a bean whose code may wait for others. `build` must run as its construction. */
  createWatched(
    definition: BeanDefinition,
    build: (construction: Construction) => BeanFuture,
  ): BeanFuture {
    const construction = new Construction(definition);
    construction.join();
    let future: BeanFuture | undefined;
    try {
      future = this.create(definition, () => build(construction));
      if (future.ready) (this.#constructions ??= new Map()).set(definition, construction);
      return future;
    } finally {
      whenDone(future, () => construction.finish());
    }
  }

  /**
   * Runs every teardown, the latest bean's first, and empties the store. It waits for beans still
   * being built, and stays synchronous until something returns a promise.
   */
  destroy(failures: TeardownFailure[] = []): TeardownFailure[] | Promise<TeardownFailure[]> {
    const resume = (): ReturnType<BeanStore['destroy']> => this.destroy(failures);
    for (;;) {
      if (this.#pending?.size && !this.#straggling)
        return this.#waitFor(this.#pending).then(resume);
      const next = this.#teardown?.pop();
      if (next === undefined) break;
      const fail = (error: unknown): void =>
        void failures.push({ label: next.definition.label, error });
      try {
        const result = next.step();
        if (isThenable(result)) return Promise.resolve(result).catch(fail).then(resume);
      } catch (error) {
        fail(error);
      }
    }
    this.#futures = [];
    this.#straggling &&= 'after destroying';
    return failures;
  }

  /** Has `destroy` go on without the beans still being built. Each is destroyed when it is done. */
  stopWaiting(): void {
    this.#straggling ??= 'while destroying';
    this.#wake?.();
  }

  /** Has these beans destroyed after all others. With a bean, the set must hold all that it needs. */
  destroyLast(last: ReadonlySet<BeanDefinition>): void {
    this.#teardown?.sort((a, b) => Number(last.has(b.definition)) - Number(last.has(a.definition)));
  }

  #waitFor(pending: Iterable<Promise<void>>): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      void Promise.all(pending).then(() => resolve());
    });
  }

  #keep(definition: BeanDefinition, future: BeanFuture): BeanFuture {
    if (future.teardown !== undefined) {
      (this.#teardown ??= []).push(
        ...future.teardown.map((step) => ({ definition, step })).reverse(),
      );
    }
    return future;
  }

  #whenBuilt(definition: BeanDefinition, built: BeanFuture, ready: Promise<void>): BeanFuture {
    const forgetOnFailure = ready.catch((error: unknown) => {
      this.#futures[definition.index] = undefined;
      throw error;
    });
    const future = BeanFuture.later(forgetOnFailure, () => this.#keep(definition, built));
    const pending = (this.#pending ??= new Set());
    const settle = async (): Promise<void> => {
      pending.delete(settled);
      if (this.#straggling === 'after destroying')
        warnOf('A bean was built after close() had timed out', await this.destroy());
    };
    const settled = future.ready!.then(settle, settle);
    pending.add(settled);
    return future;
  }
}
