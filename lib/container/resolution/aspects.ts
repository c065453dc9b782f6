import {
  isAsyncFunction,
  memberName,
  nameOf,
  type AnyFunction,
  type Class,
} from '../../annotation/classes.js';
import { declaredAdvice } from '../../aop/advice-decorators.js';
import type { Advisor } from '../../aop/advisor.js';
import { interceptorAdvisor, isInterceptorClass } from '../../aop/intercept.js';
import type { InterceptorFinder, InterceptorUse } from '../../aop/intercept.js';
import type { InterceptorObject } from '../../aop/join-point.js';
import { getTarget } from '../../aop/proxy-control.js';
import type { AdviceSource } from '../../aop/weaver.js';
import type { Problem } from '../../errors/proxybeans-error.js';
import { report, toProblem } from '../../errors/report.js';
import type { Matcher } from '../../pointcut/matcher.js';
import { compile, type Pointcut } from '../../pointcut/pointcut.js';
import { ASPECT, hasStereotype, optionsOf } from '../declarations/stereotypes.js';
import { DefinitionReference, type BeanDefinition } from '../definitions/definition.js';
import type { Registry } from '../definitions/registry.js';
import { faultOf } from '../graph/candidate-selector.js';

interface Interception extends InterceptorUse {
  readonly pointcut: Pointcut;
  readonly position: number;
}

interface Compiled {
  readonly version: number;
  readonly aspects: readonly BeanDefinition[];
  readonly advisors: readonly Advisor[];
  readonly problems: readonly Problem[];
}

/** One container's aspects and `container.intercept` calls, as advisors. */
export class Aspects implements AdviceSource {
  readonly #interceptions: Interception[] = [];
  readonly #isAspect = new Map<BeanDefinition, boolean>();
  #compiled: Compiled | undefined;

  /** `resolve` is asked at each call, so advice may be of any scope, and is built on first need. */
  constructor(
    private readonly registry: Registry,
    private readonly resolve: (dependency: unknown) => unknown,
  ) {}

  readonly findInterceptor: InterceptorFinder = (type) => () =>
    this.resolve(type) as InterceptorObject;

  intercept(pointcut: Pointcut, use: InterceptorUse): void {
    this.#interceptions.push({ ...use, pointcut, position: this.registry.nextPosition() });
  }

  advisors(): readonly Advisor[] {
    const { advisors, problems } = this.compiled();
    if (problems.length > 0) throw report('Cannot apply advice', problems);
    return advisors;
  }

  /** The classes given to `container.intercept`. */
  interceptorClasses(): Class[] {
    return this.#interceptions.map(({ interceptor }) => interceptor).filter(isInterceptorClass);
  }

  /** The advisors whose pointcuts are valid, and the problems of the others. */
  compiled(): Compiled {
    const { version } = this.registry;
    if (this.#compiled?.version !== version) this.#compiled = this.#compile(version);
    return this.#compiled;
  }

  #compile(version: number): Compiled {
    const problems: Problem[] = [];
    const matcherOf = (pointcut: Pointcut, owner: string, path: string[]): Matcher[] => {
      try {
        return [compile(pointcut, owner)];
      } catch (error) {
        problems.push(toProblem(faultOf(error), path));
        return [];
      }
    };
    const aspects = this.registry
      .definitions()
      .filter((definition) => this.#holdsAspect(definition));
    const groups = [
      ...aspects.map((aspect) => ({
        position: this.registry.positionOf(aspect),
        leading: optionsOf(aspect.type!).leading === true,
        advisors: this.#adviceOf(aspect, (pointcut, source) =>
          matcherOf(pointcut, source, [aspect.label]),
        ),
      })),
      ...this.#interceptions.map((use) => {
        const advisor = interceptorAdvisor(use, 'container.intercept', this.findInterceptor);
        const matchers = matcherOf(use.pointcut, `the interceptor ${advisor.source}`, []);
        return {
          position: use.position,
          leading: false,
          advisors: matchers.map((matcher) => ({ ...advisor, matcher })),
        };
      }),
    ].sort((a, b) => Number(b.leading) - Number(a.leading) || a.position - b.position);
    return { version, aspects, problems, advisors: groups.flatMap((group) => group.advisors) };
  }

  #holdsAspect(definition: BeanDefinition): boolean {
    if (!this.#isAspect.has(definition))
      this.#isAspect.set(definition, hasStereotype(definition.type, ASPECT));
    return this.#isAspect.get(definition)!;
  }

  #adviceOf(
    aspect: BeanDefinition,
    matcherOf: (pointcut: Pointcut, source: string) => Matcher[],
  ): Advisor[] {
    const type = aspect.type!;
    const reference = new DefinitionReference(() => aspect);
    let latest: { bean: unknown; target: object } | undefined;
    const instance = (): object => {
      const bean = this.resolve(reference);
      if (latest === undefined || latest.bean !== bean)
        latest = { bean, target: getTarget(bean as object) };
      return latest.target;
    };
    return declaredAdvice(type).flatMap(({ member, value: { kind, pointcut, errorType } }) => {
      const key = member!;
      const source = `${nameOf(type)}.${memberName(key)}`;
      return matcherOf(pointcut, source).map((matcher) => ({
        kind,
        origin: 'aspect',
        source,
        order: aspect.order ?? optionsOf(type).order,
        matcher,
        errorType,
        isAsync: isAsyncFunction(Reflect.get(type.prototype as object, key)),
        body: (...args) => (instance() as Record<typeof key, AnyFunction>)[key]!(...args),
      }));
    });
  }
}
