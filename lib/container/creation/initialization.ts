import { isObject } from '../../annotation/classes.js';
import { isPromise, isThenable } from '../../aop/promises.js';
import { describeValue, invalidArgument } from '../../errors/arguments.js';
import type { BeanPostProcessor } from '../declarations/post-processor.js';
import type { BeanDefinition } from '../definitions/definition.js';
import type { Hooks } from './class-info.js';
import { BeanFuture, type LifecycleCallback } from './bean-future.js';

/** Takes one new object through its hooks and post-processors, and notes how to destroy it. */
export class Initialization {
  /** The object itself, or what has replaced it so far. */
  #current: unknown;
  readonly #steps: LifecycleCallback[] = [];

  /** `present` turns the final object into the bean to hand out. */
  constructor(
    private readonly definition: BeanDefinition,
    private readonly original: unknown,
    private readonly hooks: Hooks,
    private readonly present: (final: unknown) => unknown,
  ) {
    this.#current = original;
  }

  /** Stays synchronous until a step returns a promise. */
  run(processors: readonly BeanPostProcessor[]): BeanFuture {
    const { binding } = this.definition;
    for (const processor of processors) this.#addProcessing(processor, 'beforeInit');
    for (const hook of this.hooks.postConstruct)
      this.#steps.push(() => hook(this.original as object));
    if (binding !== undefined) {
      this.#steps.push(...binding.initialize(this.original));
      for (const activation of binding.activations())
        this.#addReplacing(activation, (result) => (result === undefined ? this.#current : result));
    }
    for (const processor of processors) this.#addProcessing(processor, 'afterInit');
    return this.#resume(0);
  }

  /** `choose` gives the object to go on with, from the step's result. */
  #addReplacing(step: (bean: object) => unknown, choose: (result: unknown) => unknown): void {
    const take = (result: unknown): void => void (this.#current = choose(result));
    this.#steps.push(() => {
      const result = step(this.#current as object);
      return isPromise(result) ? result.then(take) : take(result);
    });
  }

  #addProcessing(processor: BeanPostProcessor, phase: 'beforeInit' | 'afterInit'): void {
    if (processor[phase] === undefined) return;
    this.#addReplacing(
      // An activation may have left no object to process.
      (bean) => (isObject(bean) ? processor[phase]!(bean, this.definition.name) : undefined),
      (result) => {
        if (result === undefined || result === null || isObject(result))
          return result ?? this.#current;
        throw invalidArgument(
          `${processor.constructor.name}.${phase} returned ${describeValue(result)}.`,
          'Return nothing, or an object to take the place of the bean.',
        );
      },
    );
  }

  #resume(from: number): BeanFuture {
    for (let index = from; index < this.#steps.length; index++) {
      const result = this.#steps[index]!();
      if (isThenable(result)) return BeanFuture.later(result, () => this.#resume(index + 1));
    }
    const { original } = this;
    const { destroy, binding } = this.definition;
    const future = new BeanFuture(this.present(this.#current));
    const steps = binding?.deactivate(this.#current) ?? [];
    for (const hook of this.hooks.preDestroy) steps.push(() => hook(original as object));
    if (destroy !== undefined) steps.push(() => destroy(original as never));
    if (steps.length > 0) future.teardown = steps;
    return future;
  }
}
