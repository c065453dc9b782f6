import { isObject, prototypeOf, type Class } from '../../annotation/classes.js';
import { isThenable } from '../../aop/promises.js';
import { getTarget, isProxy } from '../../aop/proxy-control.js';
import type { Weaver } from '../../aop/weaver.js';
import { describeValue, invalidArgument } from '../../errors/arguments.js';
import type { BeanPostProcessor } from '../declarations/post-processor.js';
import type { Definition } from '../definitions/definition.js';
import { CreationFailure } from './creation-failure.js';
import { shapeOf, type Shape } from './shape.js';
import { Slot, type Step } from './slot.js';

/** What building needs of the container. */
export interface BuildServices {
  readonly weaver: Weaver;
  /** Resolves a dependency that showed only once a factory had run. */
  inject(dependency: unknown, owner: Definition): unknown;
  /** Hears of a class that the definition did not name. It throws if the class has a problem. */
  discover(definition: Definition, type: Class): void;
  /** Hears of each bare object that is put behind a proxy or handed out, before its hooks run. */
  readonly watchers: ReadonlySet<(definition: Definition, target: object) => void>;
}

/** Runs steps one after another, and synchronously until one returns a promise. */
function runSteps(steps: readonly Step[], from: number, finish: () => Slot): Slot {
  for (let index = from; index < steps.length; index++) {
    const result = steps[index]!();
    if (isThenable(result)) return Slot.later(result, () => runSteps(steps, index + 1, finish));
  }
  return finish();
}

/** Takes one bean from its resolved dependencies to a ready instance behind its proxy. */
export class BeanBuilder {
  #shape: Shape | undefined;
  #otherShapes: Map<object | null, Shape> | undefined;

  constructor(
    private readonly definition: Definition,
    private readonly services: BuildServices,
  ) {}

  /** `inputs` are the parameters, then the fields, then the post-processors. */
  build(inputs: readonly Slot[], runtimeArgs: readonly unknown[] | undefined): Slot {
    let slot: Slot;
    try {
      slot = this.#create(inputs, runtimeArgs);
    } catch (error) {
      throw new CreationFailure(this.definition, error);
    }
    if (slot.ready === undefined) return slot;
    return slot.rethrowing((error) => new CreationFailure(this.definition, error));
  }

  #create(inputs: readonly Slot[], runtimeArgs: readonly unknown[] | undefined): Slot {
    const { kind, parameters, create, binding } = this.definition;
    const args = new Array<unknown>(parameters.length);
    for (let index = 0; index < args.length; index++) args[index] = inputs[index]!.value;
    if (runtimeArgs !== undefined) args.push(...runtimeArgs);
    const created = create(args);
    if (kind === 'class') return this.#initialize(created as object, args, inputs);
    if ((kind === 'factory' || binding) && created instanceof Promise) {
      return Slot.later(created, (result) => this.#adopt(result, args, inputs));
    }
    return this.#adopt(created, args, inputs);
  }

  /** What is no object, or is a bean already, is handed on as it is. */
  #adopt(result: unknown, args: readonly unknown[], inputs: readonly Slot[]): Slot {
    const isNew = this.definition.kind === 'factory' && isObject(result) && !isProxy(result);
    if (isNew && !args.includes(result)) return this.#initialize(result, args, inputs);
    if (isObject(result) && !isProxy(result)) this.#announce(result);
    return this.#runLifecycle(result, undefined, [], (bean) =>
      isNew && bean === result ? this.#shapeOf(result).wrap(result, args) : bean,
    );
  }

  #initialize(target: object, args: readonly unknown[], inputs: readonly Slot[]): Slot {
    const { definition, services } = this;
    const { fields, parameters } = definition;
    const shape = this.#shapeOf(target);
    for (let index = 0; index < fields.length; index++) {
      fields[index]!.assign(target, inputs[parameters.length + index]!.value);
    }
    if (shape.lateFields.length > 0) this.#fillLateFields(target, shape);
    const bean = shape.wrap(target, args);
    if (services.watchers.size > 0) this.#announce(target);
    const firstProcessor = parameters.length + fields.length;
    const hasLifecycle =
      inputs.length > firstProcessor ||
      shape.postConstruct.length + shape.preDestroy.length > 0 ||
      definition.destroy !== undefined ||
      definition.binding !== undefined;
    if (!hasLifecycle) return new Slot(bean);
    const processors = inputs
      .slice(firstProcessor)
      .map(({ value }) => getTarget(value as BeanPostProcessor));
    return this.#runLifecycle(target, shape, processors, (final) => {
      if (final === target) return bean;
      return isObject(final) && !isProxy(final) ? this.#shapeOf(final).wrap(final, args) : final;
    });
  }

  #announce(target: object): void {
    for (const watcher of this.services.watchers) watcher(this.definition, target);
  }

  /** A field that the factory has set is left as it is. */
  #fillLateFields(target: object, { lateFields }: Shape): void {
    for (const { key, dependency, assign } of lateFields) {
      if (Reflect.get(target, key) === undefined)
        assign(target, this.services.inject(dependency, this.definition));
    }
  }

  #runLifecycle(
    original: unknown,
    shape: Shape | undefined,
    processors: readonly BeanPostProcessor[],
    present: (final: unknown) => unknown,
  ): Slot {
    const { name, label, destroy, binding } = this.definition;
    let current = original;
    const replacing =
      (step: (bean: object) => unknown): Step =>
      () => {
        const take = (result: unknown): void => void (current = result ?? current);
        const result = step(current as object);
        return result instanceof Promise ? result.then(take) : take(result);
      };
    const processing = (phase: 'beforeInit' | 'afterInit'): Step[] =>
      processors.flatMap((processor) => [
        replacing((bean) => processor[phase]?.(bean, name)),
        () => requireObject(current, processor, phase),
      ]);
    const steps = [
      ...processing('beforeInit'),
      ...(shape?.postConstruct ?? []).map((hook) => () => hook(original as object)),
      ...(binding?.initialize(original) ?? []),
      ...(binding?.activations() ?? []).map(replacing),
      ...processing('afterInit'),
    ];
    return runSteps(steps, 0, () => {
      const slot = new Slot(present(current));
      const teardown = [
        ...(binding?.deactivate(current) ?? []),
        ...(shape?.preDestroy ?? []).map((hook) => () => hook(original as object)),
        ...(destroy ? [() => destroy(original as never)] : []),
      ];
      if (teardown.length > 0) slot.teardown = { label, steps: teardown };
      return slot;
    });
  }

  #shapeOf(target: object): Shape {
    const prototype = prototypeOf(target);
    if (this.#shape !== undefined && this.#shape.prototype === prototype) return this.#shape;
    let shape = this.#otherShapes?.get(prototype);
    if (shape === undefined) {
      shape = shapeOf(this.definition, target, this.services.weaver);
      if (shape.type !== this.definition.type) this.services.discover(this.definition, shape.type);
      if (this.#shape === undefined) this.#shape = shape;
      else (this.#otherShapes ??= new Map()).set(prototype, shape);
    }
    return shape;
  }
}

function requireObject(bean: unknown, processor: BeanPostProcessor, phase: string): void {
  if (isObject(bean)) return;
  throw invalidArgument(
    `${processor.constructor.name}.${phase} returned ${describeValue(bean)}.`,
    'Return nothing, or an object to take the place of the bean.',
  );
}
