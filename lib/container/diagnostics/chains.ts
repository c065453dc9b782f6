import type { BeanMethod } from '../../annotation/bean-method.js';
import { nameOf } from '../../annotation/classes.js';
import type { Advisor } from '../../aop/advisor.js';
import { Weaver, type Candidate } from '../../aop/weaver.js';
import { describeThrown } from '../../errors/arguments.js';
import type { Problem } from '../../errors/proxybeans-error.js';
import { toProblem } from '../../errors/report.js';
import { textOf } from '../../pointcut/matcher.js';
import type { Resolver } from '../resolution/resolver.js';
import type { AdviceInfo, ChainEntry } from './reports.js';

/** Works out chains as the container's own weaver does, and goes on where that one would throw. */
export class Chains {
  /** The advice whose pointcuts are valid. */
  readonly advisors: readonly Advisor[];
  readonly #weaver: Weaver;
  readonly #failures = new Map<string, Problem>();

  constructor({ aspects }: Resolver) {
    this.advisors = aspects.compiled().advisors;
    this.#weaver = new Weaver(false, {
      advisors: () => this.advisors,
      findInterceptor: aspects.findInterceptor,
    });
  }

  /** The errors that `pointcut.where` predicates have thrown so far, each once. */
  get problems(): Problem[] {
    return [...this.#failures.values()];
  }

  /** All advice that could apply, from the outside in. */
  candidates(method: BeanMethod): Candidate[] {
    try {
      return this.#weaver.candidates(method);
    } catch (error) {
      const thrown = describeThrown(error);
      const fault = {
        code: 'INVALID_POINTCUT',
        fact: `A pointcut.where() predicate threw when asked about ${method.signature}: ${thrown}`,
        fix: "Have it answer for any bean's method. Until then, each call of such a method throws.",
      };
      if (!this.#failures.has(thrown)) this.#failures.set(thrown, toProblem(fault));
      return [];
    }
  }

  /** The advice that applies to some or all calls, from the outside in. */
  applying(method: BeanMethod): Candidate[] {
    return this.candidates(method).filter(({ verdict }) => verdict !== false);
  }
}

export function adviceInfo({
  kind,
  source,
  origin,
  order,
  matcher,
  errorType,
}: Advisor): AdviceInfo {
  return {
    kind,
    source,
    origin,
    ...(order !== undefined && { order }),
    ...(matcher && { pointcut: textOf(matcher) }),
    ...(errorType && { errorType: nameOf(errorType) }),
  };
}

export function chainEntry({ advisor, verdict }: Candidate): ChainEntry {
  return { ...adviceInfo(advisor), conditional: verdict !== true };
}
