import { isThenable } from '../../aop/promises.js';
import { describeThrown } from '../../errors/arguments.js';
import type { ProxybeansError } from '../../errors/proxybeans-error.js';
import { report, toProblem } from '../../errors/report.js';
import type { Definition } from '../definitions/definition.js';
import { Slot, type Step } from '../creation/slot.js';
import { Construction, neededTooSoon, whenDone } from './construction.js';

export interface TeardownFailure {
  readonly label: string;
  /** Set when an `@OnStop` method failed, rather than a destruction. */
  readonly stopMethod?: string;
  readonly error: unknown;
}

/** Marks a bean whose constructor or hooks are on the stack. */
const UNDER_WAY = new Slot(undefined);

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

/** For failures that no caller is left to hear of, or whose caller has an error already. */
export function warnOf(heading: string, failures: readonly TeardownFailure[]): void {
  if (failures.length > 0) process.emitWarning(teardownError(heading, failures));
}

/** The instances of one container's singletons, or of the beans of one request or other scope instance. */
export class BeanStore {
  /** By `Definition.index`: a request opens and fills an array much faster than a map. */
  #slots: (Slot | undefined)[] = [];
  /** Teardown steps, the next to run last. */
  #teardown: { definition: Definition; step: Step }[] | undefined;
  #pending: Set<Promise<void>> | undefined;
  #constructions: Map<Definition, Construction> | undefined;
  /** Set once it waits no more for beans being built. */
  #straggling: 'while destroying' | 'after destroying' | undefined;
  #wake: (() => void) | undefined;

  /** The bean's slot, if it is built or waiting on a promise. */
  find(definition: Definition): Slot | undefined {
    const slot = this.#slots[definition.index];
    if (slot === UNDER_WAY) throw neededTooSoon(definition);
    if (slot?.ready !== undefined) this.#constructions?.get(definition)?.join();
    return slot;
  }

  peek(definition: Definition): unknown {
    return this.#slots[definition.index]?.value;
  }

  /** Whether `destroy` has anything to run or to wait for. */
  get needsTeardown(): boolean {
    return this.#teardown !== undefined || this.#pending !== undefined;
  }

  supply(definition: Definition, value: unknown): void {
    this.#slots[definition.index] = new Slot(value);
  }

  /** Builds a bean once. A failure is not kept, so the next attempt builds it again. */
  create(definition: Definition, build: (definition: Definition) => Slot): Slot {
    let built: Slot;
    this.#slots[definition.index] = UNDER_WAY;
    try {
      built = build(definition);
    } catch (error) {
      this.#slots[definition.index] = undefined;
      throw error;
    }
    const slot = built.ready
      ? this.#whenBuilt(definition, built, built.ready)
      : this.#keep(definition, built);
    this.#slots[definition.index] = slot;
    return slot;
  }

  /** As `create`, for a bean whose code may wait for others. `build` must run as its construction. */
  createWatched(definition: Definition, build: (construction: Construction) => Slot): Slot {
    const construction = new Construction(definition);
    construction.join();
    let slot: Slot | undefined;
    try {
      slot = this.create(definition, () => build(construction));
      if (slot.ready) (this.#constructions ??= new Map()).set(definition, construction);
      return slot;
    } finally {
      whenDone(slot, () => construction.finish());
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
    this.#slots = [];
    this.#straggling &&= 'after destroying';
    return failures;
  }

  /** Has `destroy` go on without the beans still being built. Each is destroyed when it is done. */
  stopWaiting(): void {
    this.#straggling ??= 'while destroying';
    this.#wake?.();
  }

  /** Has these beans destroyed after all others. With a bean, the set must hold all that it needs. */
  destroyLast(last: ReadonlySet<Definition>): void {
    this.#teardown?.sort((a, b) => Number(last.has(b.definition)) - Number(last.has(a.definition)));
  }

  #waitFor(pending: Iterable<Promise<void>>): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      void Promise.all(pending).then(() => resolve());
    });
  }

  #keep(definition: Definition, slot: Slot): Slot {
    if (slot.teardown !== undefined) {
      (this.#teardown ??= []).push(
        ...slot.teardown.map((step) => ({ definition, step })).reverse(),
      );
    }
    return slot;
  }

  #whenBuilt(definition: Definition, built: Slot, ready: Promise<void>): Slot {
    const forgetOnFailure = ready.catch((error: unknown) => {
      this.#slots[definition.index] = undefined;
      throw error;
    });
    const slot = Slot.later(forgetOnFailure, () => this.#keep(definition, built));
    const pending = (this.#pending ??= new Set());
    const settle = async (): Promise<void> => {
      pending.delete(settled);
      if (this.#straggling === 'after destroying')
        warnOf('A bean was built after close() had timed out', await this.destroy());
    };
    const settled = slot.ready!.then(settle, settle);
    pending.add(settled);
    return slot;
  }
}
