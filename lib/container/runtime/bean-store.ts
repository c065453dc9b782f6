import { isThenable } from '../../aop/promises.js';
import { describeThrown } from '../../errors/arguments.js';
import type { ProxybeansError } from '../../errors/proxybeans-error.js';
import { report, toError, toProblem } from '../../errors/report.js';
import type { Definition } from '../definitions/definition.js';
import { Slot, type Step } from './slot.js';

export interface TeardownFailure {
  readonly label: string;
  readonly error: unknown;
}

/** Marks a bean whose constructor or hooks are on the stack. */
const UNDER_WAY = new Slot(undefined);

export function neededTooSoon({ label }: Definition): ProxybeansError {
  return toError({
    code: 'CIRCULAR_DEPENDENCY',
    fact: `${label} was needed while it was still being built.`,
    cure: `A constructor, factory or @PostConstruct method on the way to ${label} uses it, through a lazy dependency, a provider, the container or advice. Put that use off until ${label} is built.`,
  });
}

/** `cause` is the one error, or an `AggregateError` of several. */
export function teardownError(
  heading: string,
  failures: readonly TeardownFailure[],
): ProxybeansError {
  const errors = failures.map(({ error }) => error);
  const problems = failures.map(({ label, error }) =>
    toProblem(
      { code: 'DESTRUCTION_FAILED', fact: `Destroying ${label} failed: ${describeThrown(error)}` },
      [label],
    ),
  );
  return report(heading, problems, {
    cause: errors.length === 1 ? errors[0] : new AggregateError(errors),
  });
}

/** The instances of one container's singletons, or of one request's beans. */
export class BeanStore {
  /** By `Definition.index`: a request opens and fills an array much faster than a map. */
  #slots: (Slot | undefined)[] = [];
  /** Teardown steps, the next to run last. */
  #teardown: { label: string; step: Step }[] | undefined;
  #pending: Set<Promise<void>> | undefined;

  /** The bean's slot, if it is built or waiting on a promise. */
  find(definition: Definition): Slot | undefined {
    const slot = this.#slots[definition.index];
    if (slot === UNDER_WAY) throw neededTooSoon(definition);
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
    const slot = built.ready ? this.#whenBuilt(definition, built, built.ready) : this.#keep(built);
    this.#slots[definition.index] = slot;
    return slot;
  }

  /**
   * Runs every teardown, the latest bean's first, and empties the store. It waits for beans still
   * being built, and stays synchronous until something returns a promise.
   */
  destroy(failures: TeardownFailure[] = []): TeardownFailure[] | Promise<TeardownFailure[]> {
    const resume = (): ReturnType<BeanStore['destroy']> => this.destroy(failures);
    for (;;) {
      if (this.#pending?.size) return Promise.allSettled(this.#pending).then(resume);
      const next = this.#teardown?.pop();
      if (next === undefined) break;
      const fail = (error: unknown): void => void failures.push({ label: next.label, error });
      try {
        const result = next.step();
        if (isThenable(result)) return Promise.resolve(result).catch(fail).then(resume);
      } catch (error) {
        fail(error);
      }
    }
    this.#slots = [];
    return failures;
  }

  #keep(slot: Slot): Slot {
    if (slot.teardown !== undefined) {
      const { label, steps } = slot.teardown;
      (this.#teardown ??= []).push(...steps.map((step) => ({ label, step })).reverse());
    }
    return slot;
  }

  #whenBuilt(definition: Definition, built: Slot, ready: Promise<void>): Slot {
    const forgetOnFailure = ready.catch((error: unknown) => {
      this.#slots[definition.index] = undefined;
      throw error;
    });
    const slot = Slot.later(forgetOnFailure, () => this.#keep(built));
    const pending = (this.#pending ??= new Set());
    const settle = (): void => void pending.delete(settled);
    const settled = slot.ready!.then(settle, settle);
    pending.add(settled);
    return slot;
  }
}
