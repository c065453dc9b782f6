import type { Class } from '../../annotation/classes.js';
import { Weaver } from '../../aop/weaver.js';
import type { Problem } from '../../errors/proxybeans-error.js';
import { report, toProblem, type Fault } from '../../errors/report.js';
import { Aspects } from './aspects.js';
import { Injection } from '../declarations/dependency.js';
import { isContextual } from '../declarations/scope.js';
import { isIdentifier, tokenName } from '../declarations/token.js';
import { Conditions } from '../definitions/conditions.js';
import { DefinitionReference, isBuiltAtStart, type Definition } from '../definitions/definition.js';
import { Registry } from '../definitions/registry.js';
import { classFaults, lateAnnotations } from '../graph/class-faults.js';
import { targetsOf, type Link } from '../graph/link.js';
import { isAvailable } from '../graph/linker.js';
import { Survey, type Node } from '../graph/survey.js';
import { Wiring } from '../graph/wiring.js';
import { missedStart } from '../lifecycle/hook-order.js';
import type { PropertySources } from '../properties/sources.js';
import { Engine } from '../creation/engine.js';
import { isBuildingSingleton } from '../scopes/singleton-scope.js';
import type { Slot } from '../creation/slot.js';
import type { Holder } from '../creation/stand-ins.js';

/** A bean whose class is known. */
export interface BeanEntry {
  readonly definition: Definition;
  readonly reference: DefinitionReference;
  readonly type: Class;
}

/** What a dependency leads to, and the bean itself once that is a singleton that has been built. */
interface Answer {
  readonly link: Link;
  singleton: unknown;
}

/** Validates what is asked for, hands it to the engine, and remembers the answers. */
export class Kernel {
  readonly wiring = new Wiring();
  readonly registry: Registry;
  readonly aspects: Aspects;
  readonly weaver: Weaver;
  readonly engine: Engine;
  /** Each is told of every bare object that is built, before its hooks run. */
  readonly watchers = new Set<(definition: Definition, target: object) => void>();
  /** Set once `start()` has found the `@OnStart` methods. Any that show later are refused. */
  isPastStart = false;
  readonly #answers = new Map<unknown, Answer>();
  /** Weak, because a caller may make a new `named(...)` for each `get`. */
  #injectionAnswers = new WeakMap<object, Answer>();
  /** The classes that factories turned out to make. */
  readonly #discovered = new Map<Definition, Class>();
  /** The singleton aspects and interceptors that are wired, and those that may not be built yet. */
  readonly #advice = new Set<Definition>();
  readonly #unbuiltAdvice = new Set<Definition>();
  #adviceVersion = -1;
  #catalog: readonly BeanEntry[] | undefined;

  constructor(properties: PropertySources, profiles: readonly string[], exposeProxy: boolean) {
    this.registry = new Registry(properties, new Conditions(properties, profiles), this.wiring);
    this.aspects = new Aspects(this.registry, (dependency) => this.get(dependency));
    this.weaver = new Weaver(exposeProxy, this.aspects);
    this.engine = new Engine(this.wiring, {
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

  getAs(holder: Holder, dependency: unknown, args?: readonly unknown[]): unknown {
    return this.engine.now(this.linkFor(dependency), holder, args);
  }

  async getSlot(dependency: unknown): Promise<Slot> {
    const link = this.linkFor(dependency);
    if (this.#unbuiltAdvice.size > 0 && !isBuildingSingleton()) await this.buildAdvice(false);
    return this.engine.eventually(link, 'caller');
  }

  has(dependency: unknown): boolean {
    return isAvailable(this.registry, dependency);
  }

  /** Advice is looked up synchronously in the middle of a call, so it has to be built beforehand. */
  async buildAdvice(skipLazy: boolean): Promise<void> {
    for (const definition of this.#unbuiltAdvice) {
      if (skipLazy && definition.lazy) continue;
      await this.engine.eventually({ kind: 'bean', definition }, 'caller');
      this.#unbuiltAdvice.delete(definition);
    }
  }

  /** The aspects and interceptors, and all that they are built from. Any destroy hook may need them. */
  beansBehindAdvice(): Set<Definition> {
    const beans = new Set(this.#advice);
    for (const bean of beans) {
      for (const { target, isEager } of this.wiring.nodes.get(bean)!.edges)
        if (isEager) beans.add(target);
    }
    return beans;
  }

  /** Walks the whole graph. `nodes` holds every bean, wired or not, dependencies first. */
  surveyAll(): { survey: Survey; problems: Problem[]; nodes: Map<Definition, Node> } {
    const survey = new Survey(this.registry, this.wiring.nodes);
    const definitions = this.registry.definitions();
    // In the order in which start() would meet them.
    survey.visit(definitions.filter(isBuiltAtStart));
    survey.visit(definitions);
    const problems = this.#surveyAdvice(survey);
    return { survey, problems, nodes: new Map([...this.wiring.nodes, ...survey.nodes]) };
  }

  /** Hands a survey's beans to the engine. It must have found no problem. */
  commit(survey: Survey): void {
    for (const node of survey.nodes.values()) {
      this.wiring.add(node);
      this.engine.bind(node);
      this.#expectAdvice(node.interceptors);
      if (this.registry.positionOf(node.definition) === Infinity) this.#catalog = undefined;
    }
    if (this.#adviceVersion === this.registry.version) return;
    this.#adviceVersion = this.registry.version;
    const interceptors = this.aspects
      .interceptorClasses()
      .flatMap((type) => targetsOf(survey.request(type)!));
    this.#expectAdvice([...this.aspects.compiled().aspects, ...interceptors]);
  }

  /** The beans whose classes are known, registered ones first. The array is new after any change. */
  catalog(): readonly BeanEntry[] {
    this.#catalog ??= [
      ...new Set([...this.registry.definitions(), ...this.surveyAll().nodes.keys()]),
    ]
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
  typeOf(definition: Definition): Class | undefined {
    return this.#discovered.get(definition) ?? definition.type;
  }

  #expectAdvice(definitions: readonly Definition[]): void {
    for (const definition of definitions.filter(({ scope }) => scope === 'singleton')) {
      this.#advice.add(definition);
      this.#unbuiltAdvice.add(definition);
    }
  }

  /** Adds the aspects and interceptors to a survey, and gives all its problems. */
  #surveyAdvice(survey: Survey): Problem[] {
    const { aspects, problems } = this.aspects.compiled();
    survey.visit(aspects);
    for (const type of this.aspects.interceptorClasses()) survey.request(type);
    return [...survey.problems(), ...problems];
  }

  /** Validates and wires all that a dependency needs, the first time that it is asked for. */
  linkFor(dependency: unknown): Link {
    return (this.#answers.get(dependency) ?? this.#answer(dependency)).link;
  }

  /** As `linkFor`, if the token has been asked for since the last change. */
  knownLink(token: unknown): Link | undefined {
    return this.#answers.get(token)?.link;
  }

  #resolve(answer: Answer): unknown {
    const { link } = answer;
    const bean = this.engine.now(link, 'caller');
    if (link.kind === 'bean' && link.definition.scope === 'singleton') answer.singleton = bean;
    return bean;
  }

  #answer(dependency: unknown): Answer {
    const isInjection = dependency instanceof Injection;
    let answer = isInjection ? this.#injectionAnswers.get(dependency) : undefined;
    answer ??= { link: this.#wire(dependency), singleton: undefined };
    if (isInjection) this.#injectionAnswers.set(dependency, answer);
    else this.#answers.set(dependency, answer);
    return answer;
  }

  #wire(dependency: unknown): Link {
    const survey = new Survey(this.registry, this.wiring.nodes);
    const link = survey.request(dependency);
    const problems = this.#surveyAdvice(survey);
    for (const definition of survey.nodes.keys()) {
      const late = this.#missedStart(definition, definition.type);
      problems.push(...late.map((fault) => toProblem(fault, [definition.label])));
    }
    if (problems.length > 0) {
      throw report(
        `Cannot get ${isIdentifier(dependency) ? tokenName(dependency) : 'the bean'}`,
        problems,
      );
    }
    this.commit(survey);

    return link!;
  }

  #missedStart(definition: Definition, type: Class | undefined): Fault[] {
    if (!this.isPastStart || type === undefined) return [];
    return [...missedStart(definition, type), ...lateAnnotations(definition, type)];
  }

  #discover(definition: Definition, type: Class): void {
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
