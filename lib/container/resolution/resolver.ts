import type { Class } from '../../annotation/classes.js';
import { inOneBatch } from '../../annotation/records.js';
import { Weaver } from '../../aop/weaver.js';
import type { Problem } from '../../errors/proxybeans-error.js';
import { report, toProblem, type Fault } from '../../errors/report.js';
import { Aspects } from './aspects.js';
import { Injection } from '../declarations/dependency.js';
import { isContextual } from '../declarations/scope.js';
import { isIdentifier, tokenName } from '../declarations/token.js';
import { Conditions } from '../definitions/conditions.js';
import {
  DefinitionReference,
  isBuiltAtStart,
  type BeanDefinition,
} from '../definitions/definition.js';
import { Registry } from '../definitions/registry.js';
import { classFaults, lateAnnotations } from '../graph/class-faults.js';
import { targetsOf, type Selection } from '../graph/selection.js';
import { isAvailable } from '../graph/candidate-selector.js';
import { duplicateNames } from '../graph/duplicate-names.js';
import { GraphWalk, type BeanNode } from '../graph/graph-walk.js';
import { BeanGraph } from '../graph/bean-graph.js';
import { missedStart } from '../lifecycle/hook-order.js';
import type { PropertySources } from '../properties/sources.js';
import { BeanFactory } from '../creation/bean-factory.js';
import { isBuildingSingleton } from '../scopes/singleton-scope.js';
import type { BeanFuture } from '../creation/bean-future.js';
import type { Recipient } from '../creation/proxies-and-providers.js';

/** A bean whose class is known. */
export interface BeanEntry {
  readonly definition: BeanDefinition;
  readonly reference: DefinitionReference;
  readonly type: Class;
}

/** What a dependency leads to, and the bean itself once that is a singleton that has been built. */
interface Answer {
  readonly selection: Selection;
  singleton: unknown;
}

/** Validates what is asked for, hands it to the bean factory, and remembers the answers. */
export class Resolver {
  readonly graph = new BeanGraph();
  readonly registry: Registry;
  readonly aspects: Aspects;
  readonly weaver: Weaver;
  readonly beanFactory: BeanFactory;
  /** Each is told of every bare object that is built, before its hooks run. */
  readonly watchers = new Set<(definition: BeanDefinition, target: object) => void>();
  /** Set once `start()` has found the `@OnStart` methods. Any that show later are refused. */
  isPastStart = false;
  readonly #answers = new Map<unknown, Answer>();
  /** Weak, because a caller may make a new `named(...)` for each `get`. */
  #injectionAnswers = new WeakMap<object, Answer>();
  /** The classes that factories turned out to make. */
  readonly #discovered = new Map<BeanDefinition, Class>();
  /** The singleton aspects and interceptors that are wired, and those that may not be built yet. */
  readonly #advice = new Set<BeanDefinition>();
  readonly #unbuiltAdvice = new Set<BeanDefinition>();
  #adviceVersion = -1;
  #catalog: readonly BeanEntry[] | undefined;

  constructor(properties: PropertySources, profiles: readonly string[], exposeProxy: boolean) {
    this.registry = new Registry(properties, new Conditions(properties, profiles), this.graph);
    this.aspects = new Aspects(this.registry, (dependency) => this.get(dependency));
    this.weaver = new Weaver(exposeProxy, this.aspects);
    this.beanFactory = new BeanFactory(this.graph, {
      weaver: this.weaver,
      watchers: this.watchers,
      inject: (dependency, { scope }) =>
        this.getAs(isContextual(scope) ? scope : 'lasting bean', dependency),
      discover: (definition, type) => this.#discover(definition, type),
    });
  }

  /** Drops every remembered answer. Call it when the registry or the singletons have changed. */
  forget(): void {
    this.#answers.clear();
    this.#injectionAnswers = new WeakMap();
    this.#catalog = undefined;
    this.weaver.invalidate();
    this.#expectAdvice([...this.#advice]);
  }

  get(dependency: unknown): unknown {
    const answer = this.#answers.get(dependency) ?? this.#answer(dependency);
    return answer.singleton ?? this.#resolve(answer);
  }

  getAs(recipient: Recipient, dependency: unknown, args?: readonly unknown[]): unknown {
    return this.beanFactory.now(this.selectionFor(dependency), recipient, args);
  }

  async getFuture(dependency: unknown): Promise<BeanFuture> {
    const selection = this.selectionFor(dependency);
    if (this.#unbuiltAdvice.size > 0 && !isBuildingSingleton()) await this.buildAdvice(false);
    return this.beanFactory.eventually(selection, 'caller');
  }

  has(dependency: unknown): boolean {
    return isAvailable(this.registry, dependency);
  }

  /** Advice is looked up synchronously in the middle of a call, so it has to be built beforehand. */
  async buildAdvice(skipLazy: boolean): Promise<void> {
    for (const definition of this.#unbuiltAdvice) {
      if (skipLazy && definition.lazy) continue;
      await this.beanFactory.eventually({ kind: 'bean', definition }, 'caller');
      this.#unbuiltAdvice.delete(definition);
    }
  }

  /** The aspects and interceptors, and all that they are built from. Any destroy hook may need them. */
  beansBehindAdvice(): Set<BeanDefinition> {
    const beans = new Set(this.#advice);
    for (const bean of beans) {
      for (const { target, isEager } of this.graph.nodes.get(bean)!.edges)
        if (isEager) beans.add(target);
    }
    return beans;
  }

  /** Walks the whole graph. `nodes` holds every bean, wired or not, dependencies first. */
  walkAll(): { walk: GraphWalk; problems: Problem[]; nodes: Map<BeanDefinition, BeanNode> } {
    return inOneBatch(() => {
      const walk = new GraphWalk(this.registry, this.graph.nodes);
      const definitions = this.registry.definitions();
      // In the order in which start() would meet them.
      walk.visit(definitions.filter(isBuiltAtStart));
      walk.visit(definitions);
      const problems = this.#walkAdvice(walk);
      const nodes = new Map([...this.graph.nodes, ...walk.nodes]);
      return { walk, problems: [...problems, ...duplicateNames(nodes.keys())], nodes };
    });
  }

  /** Hands a walk's beans to the bean factory. It must have found no problem. */
  commit(walk: GraphWalk): void {
    for (const node of walk.nodes.values()) {
      this.graph.add(node);
      this.beanFactory.add(node);
      this.#expectAdvice(node.interceptors);
      if (this.registry.positionOf(node.definition) === Infinity) this.#catalog = undefined;
    }
    if (this.#adviceVersion === this.registry.version) return;
    this.#adviceVersion = this.registry.version;
    const interceptors = this.aspects
      .interceptorClasses()
      .flatMap((type) => targetsOf(walk.visitDependency(type)!));
    this.#expectAdvice([...this.aspects.compiled().aspects, ...interceptors]);
  }

  /** The beans whose classes are known, registered ones first. The array is new after any change. */
  catalog(): readonly BeanEntry[] {
    this.#catalog ??= [...new Set([...this.registry.definitions(), ...this.walkAll().nodes.keys()])]
      .filter(({ assisted, kind }) => !assisted && kind !== 'requestValue')
      .flatMap((definition) => {
        const type = this.typeOf(definition);
        return type
          ? [{ definition, type, reference: new DefinitionReference(() => definition) }]
          : [];
      });
    return this.#catalog;
  }

  /** A bean's class. A factory's is its token until it has run. */
  typeOf(definition: BeanDefinition): Class | undefined {
    return this.#discovered.get(definition) ?? definition.type;
  }

  #expectAdvice(definitions: readonly BeanDefinition[]): void {
    for (const definition of definitions.filter(({ scope }) => scope === 'singleton')) {
      this.#advice.add(definition);
      this.#unbuiltAdvice.add(definition);
    }
  }

  /** Adds the aspects and interceptors to a walk, and gives all its problems. */
  #walkAdvice(walk: GraphWalk): Problem[] {
    const { aspects, problems } = this.aspects.compiled();
    walk.visit(aspects);
    for (const type of this.aspects.interceptorClasses()) walk.visitDependency(type);
    return [...walk.problems(), ...problems];
  }

  /** Validates and wires all that a dependency needs, the first time that it is asked for. */
  selectionFor(dependency: unknown): Selection {
    return (this.#answers.get(dependency) ?? this.#answer(dependency)).selection;
  }

  /** As `selectionFor`, if the token has been asked for since the last change. */
  knownSelection(token: unknown): Selection | undefined {
    return this.#answers.get(token)?.selection;
  }

  #resolve(answer: Answer): unknown {
    const { selection } = answer;
    const bean = this.beanFactory.now(selection, 'caller');
    if (selection.kind === 'bean' && selection.definition.scope === 'singleton')
      answer.singleton = bean;
    return bean;
  }

  #answer(dependency: unknown): Answer {
    const isInjection = dependency instanceof Injection;
    let answer = isInjection ? this.#injectionAnswers.get(dependency) : undefined;
    answer ??= { selection: this.#wire(dependency), singleton: undefined };
    if (isInjection) this.#injectionAnswers.set(dependency, answer);
    else this.#answers.set(dependency, answer);
    return answer;
  }

  #wire(dependency: unknown): Selection {
    const walk = new GraphWalk(this.registry, this.graph.nodes);
    const selection = walk.visitDependency(dependency);
    const problems = this.#walkAdvice(walk);
    for (const definition of walk.nodes.keys()) {
      const late = this.#missedStart(definition, definition.type);
      problems.push(...late.map((fault) => toProblem(fault, [definition.label])));
    }
    if (problems.length > 0) {
      throw report(
        `Cannot get ${isIdentifier(dependency) ? tokenName(dependency) : 'the bean'}`,
        problems,
      );
    }
    this.commit(walk);

    return selection!;
  }

  #missedStart(definition: BeanDefinition, type: Class | undefined): Fault[] {
    if (!this.isPastStart || type === undefined) return [];
    return [...missedStart(definition, type), ...lateAnnotations(definition, type)];
  }

  #discover(definition: BeanDefinition, type: Class): void {
    const faults = classFaults(this.registry, definition, type, true);
    const isNews = type !== definition.type && !this.#discovered.has(definition);
    if (isNews) faults.push(...this.#missedStart(definition, type));
    if (faults.length > 0) {
      throw report(
        `Cannot use ${type.name}`,
        faults.map((fault) => toProblem(fault, [definition.label])),
      );
    }
    if (type === Object || !isNews) return;
    this.#discovered.set(definition, type);
    this.#catalog = undefined;
  }
}
