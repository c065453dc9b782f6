import { isObject, prototypeOf, type Class } from '../../annotation/classes.js';
import { inOneBatch } from '../../annotation/records.js';
import { isAdvisedObject } from '../../aop/bean-handler.js';
import { isClassless } from '../../aop/create-proxy.js';
import { getTarget, isProxy } from '../../aop/proxy-control.js';
import { isPromise } from '../../aop/promises.js';
import type { Weaver } from '../../aop/weaver.js';
import type { BeanPostProcessor } from '../declarations/post-processor.js';
import { isBuilt, type BeanDefinition } from '../definitions/definition.js';
import type { Selection } from '../graph/selection.js';
import type { BeanNode } from '../graph/graph-walk.js';
import { CreationFailure } from './creation-failure.js';
import { Initialization } from './initialization.js';
import { classInfoOf, type Hooks, type ClassInfo } from './class-info.js';
import { BeanFuture } from './bean-future.js';

/** What building needs of the container. */
export interface BuildServices {
  readonly weaver: Weaver;
  /** Resolves a dependency that showed only once a factory had run. */
  inject(dependency: unknown, owner: BeanDefinition): unknown;
  /** Is told of a class that the definition could not vouch for. It throws if the class has a problem. */
  discover(definition: BeanDefinition, type: Class): void;
  /** Is told of each bare object that is put behind a proxy or handed out, before its hooks run. */
  readonly watchers: ReadonlySet<(definition: BeanDefinition, target: object) => void>;
}

const NONE = [] as const;
const NO_HOOKS: Hooks = { postConstruct: NONE, preDestroy: NONE };

type Constructor = new (...args: unknown[]) => object;

/** V8 makes direct calls faster than a spread. */
function construct(Type: Constructor, args: readonly unknown[]): object {
  switch (args.length) {
    case 0:
      return new Type();
    case 1:
      return new Type(args[0]);
    case 2:
      return new Type(args[0], args[1]);
    default:
      return new Type(...args);
  }
}

function mayBeAbsent(selection: Selection): boolean {
  if (selection.kind === 'constant') return selection.optional === true;
  return (
    selection.kind === 'bean' &&
    selection.optional === true &&
    selection.definition.kind === 'requestValue'
  );
}

/** Takes one bean from its resolved dependencies to a ready instance behind its proxy. */
export class BeanBuilder {
  #classInfo: ClassInfo | undefined;
  #otherClassInfos: Map<object | null, ClassInfo> | undefined;
  /** The usual class, once an instance has shown that there is nothing to do but construct and wrap. */
  #plainClassInfo: ClassInfo | undefined;

  readonly definition: BeanDefinition;
  /** What it needs, in order: its prerequisites, parameters, fields and post-processors. */
  readonly inputs: readonly Selection[];
  readonly #selections: readonly Selection[];
  readonly #prerequisiteCount: number;

  /** Only beans that `mayWait` for a promise as they are built can wait for each other. */
  constructor(
    { definition, selections, prerequisites, processors = NONE }: BeanNode,
    private readonly services: BuildServices,
    readonly mayWait: boolean,
  ) {
    const processing = (isBuilt(definition) ? processors : NONE).map((processor): Selection => ({
      kind: 'bean',
      definition: processor,
    }));
    this.definition = definition;
    this.inputs = prerequisites.concat(selections, processing);
    this.#selections = selections;
    this.#prerequisiteCount = prerequisites.length;
  }

  /** `resolved` has a future for each of `inputs`. */
  build(resolved: readonly BeanFuture[], runtimeArgs: readonly unknown[] | undefined): BeanFuture {
    const inputs = this.#prerequisiteCount > 0 ? resolved.slice(this.#prerequisiteCount) : resolved;
    try {
      return this.#blaming(this.#create(inputs, runtimeArgs));
    } catch (error) {
      throw new CreationFailure(this.definition, error);
    }
  }

  /** Whether `buildPlain` will do. */
  get isPlain(): boolean {
    return this.#plainClassInfo !== undefined && this.services.watchers.size === 0;
  }

  /** As `build`, for the commonest kind of short-lived bean. */
  buildPlain(args: readonly unknown[]): BeanFuture {
    const { type, wrap } = this.#plainClassInfo!;
    try {
      const target = construct(type as Constructor, args);
      // A constructor can return an object of another class.
      if (target.constructor !== type) return this.#blaming(this.#initialize(target, NONE, NONE));
      return new BeanFuture(wrap(target, NONE));
    } catch (error) {
      throw new CreationFailure(this.definition, error);
    }
  }

  #blaming(future: BeanFuture): BeanFuture {
    if (future.ready === undefined) return future;
    return future.rethrowing((error) => new CreationFailure(this.definition, error));
  }

  #create(inputs: readonly BeanFuture[], runtimeArgs: readonly unknown[] | undefined): BeanFuture {
    const { kind, parameters, create, binding } = this.definition;
    const args = new Array<unknown>(parameters.length);
    for (let index = 0; index < args.length; index++) args[index] = inputs[index]!.value;
    if (runtimeArgs !== undefined) args.push(...runtimeArgs);
    const created = create(args);
    if (kind === 'class') return this.#initialize(created as object, args, inputs);
    if ((kind === 'factory' || binding) && isPromise(created)) {
      return BeanFuture.later(created, (result) => this.#adopt(result, args, inputs));
    }
    return this.#adopt(created, args, inputs);
  }

  /** What is no object, or is a bean already, is handed on as it is. */
  #adopt(result: unknown, args: readonly unknown[], inputs: readonly BeanFuture[]): BeanFuture {
    const isNew =
      this.definition.kind === 'factory' &&
      isObject(result) &&
      (!isProxy(result) || isAdvisedObject(result));
    if (isNew && !args.includes(result)) return this.#initialize(result, args, inputs);
    if (isObject(result) && !isProxy(result)) this.#announce(result);
    const present = (final: unknown): unknown =>
      isNew && final === result ? this.#classInfoOf(result).wrap(result, args) : final;
    return new Initialization(this.definition, result, NO_HOOKS, present).run([]);
  }

  #initialize(target: object, args: readonly unknown[], inputs: readonly BeanFuture[]): BeanFuture {
    const { definition, services } = this;
    const { fields, parameters } = definition;
    const classInfo = this.#classInfoOf(target);
    for (let index = 0; index < fields.length; index++) {
      const { value } = inputs[parameters.length + index]!;
      const field = fields[index]!;
      // As in Spring, a field keeps its initial value when there is nothing to inject.
      if (value !== undefined || !mayBeAbsent(this.#selections[parameters.length + index]!))
        field.assign(target, value);
    }
    if (classInfo.lateFields.length > 0) this.#fillLateFields(target, classInfo);
    const bean = classInfo.wrap(target, args);
    if (services.watchers.size > 0) this.#announce(target);
    const firstProcessor = parameters.length + fields.length;
    const hasLifecycle =
      inputs.length > firstProcessor ||
      classInfo.postConstruct.length + classInfo.preDestroy.length > 0 ||
      definition.destroy !== undefined ||
      definition.binding !== undefined;
    if (!hasLifecycle) {
      if (
        classInfo.isExactClass &&
        fields.length === 0 &&
        !definition.assisted &&
        this.#prerequisiteCount === 0
      )
        this.#plainClassInfo = classInfo;
      return new BeanFuture(bean);
    }
    const processors = inputs
      .slice(firstProcessor)
      .map(({ value }) => getTarget(value as BeanPostProcessor));
    return new Initialization(definition, target, classInfo, (final) => {
      if (final === target) return bean;
      return isObject(final) && !isProxy(final)
        ? this.#classInfoOf(final).wrap(final, args)
        : final;
    }).run(processors);
  }

  #announce(target: object): void {
    for (const watcher of this.services.watchers) watcher(this.definition, target);
  }

  /** A field that the factory has set is left as it is. */
  #fillLateFields(target: object, { lateFields }: ClassInfo): void {
    for (const { key, dependency, assign } of lateFields) {
      if (Reflect.get(target, key) === undefined)
        assign(target, this.services.inject(dependency, this.definition));
    }
  }

  #classInfoOf(target: object): ClassInfo {
    const usual = this.#classInfo;
    // Reading the prototype is a call into V8's runtime, which the usual case can do without.
    if (usual?.isExactClass && target.constructor === usual.type) return usual;
    return this.#lookUpClassInfo(target, usual);
  }

  #lookUpClassInfo(target: object, usual: ClassInfo | undefined): ClassInfo {
    const prototype = prototypeOf(target);
    if (usual?.prototype === prototype) return usual;
    let classInfo = this.#otherClassInfos?.get(prototype);
    if (classInfo === undefined) {
      classInfo = inOneBatch(() => classInfoOf(this.definition, target, this.services.weaver));
      const { type, kind, proxied } = this.definition;
      // Without a proxy it matters whether a factory really makes the class of its token.
      if (classInfo.type !== type || (kind === 'factory' && !proxied && !isClassless(target)))
        this.services.discover(this.definition, classInfo.type);
      if (this.#classInfo === undefined) this.#classInfo = classInfo;
      else (this.#otherClassInfos ??= new Map()).set(prototype, classInfo);
    }
    return classInfo;
  }
}
