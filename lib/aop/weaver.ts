import type { BeanMethod } from '../annotation/bean-method.js';
import { marksAt } from '../annotation/lookup.js';
import { decide, flatten, type FlowMatcher, type Verdict } from '../pointcut/matcher.js';
import { toInterceptor, type AdviceBody, type Advisor } from './advisor.js';
import type { ChainNode } from './call.js';
import { promising } from './chain-position.js';
import { flowMarker, onlyWhen } from './control-flow.js';
import { keepContextEnabled } from './current-call.js';
import { interceptorAdvisor, interceptorsAt, type InterceptorFinder } from './intercept.js';
import type { Interceptor } from './join-point.js';

/** What a weaver needs of whoever owns the aspects. */
export interface AdviceSource {
  /** The advice that has a pointcut, in the order that settles ties. */
  advisors(): readonly Advisor[];
  readonly findInterceptor: InterceptorFinder;
}

/** Watches chains run. It is asked when a chain is worked out, so it costs nothing when absent. */
export interface ChainObserver {
  /** Gives the function to run in place of the advice's own. */
  advice(advisor: Advisor, body: AdviceBody): AdviceBody;
  /** Gives the innermost interceptor, or nothing to leave the method unwatched. */
  method(method: BeanMethod): Interceptor | undefined;
}

export interface Candidate {
  readonly advisor: Advisor;
  readonly verdict: Verdict;
}

/** Lower first, and no order last. */
export function byOrder(a: { order?: number }, b: { order?: number }): number {
  const [first, second] = [a.order ?? Infinity, b.order ?? Infinity];
  return first < second ? -1 : first > second ? 1 : 0;
}

/** `Symbol.iterator`, Node's inspect hook and their kind are called by the platform, not by name. */
function isProtocolMethod({ key, type }: BeanMethod): boolean {
  if (typeof key !== 'symbol') return false;
  return /^(Symbol|nodejs)\./.test(key.description ?? '') && marksAt(type, key).length === 0;
}

function attachedAdvisors({ type, key }: BeanMethod, finder: InterceptorFinder): Advisor[] {
  return [
    ...interceptorsAt(type).map((use) => interceptorAdvisor(use, 'class @Intercept', finder)),
    ...interceptorsAt(type, key).map((use) => interceptorAdvisor(use, 'method @Intercept', finder)),
  ];
}

function guarded(verdict: Verdict, interceptor: Interceptor): Interceptor[] {
  if (verdict === false) return [];
  return [verdict === true ? interceptor : onlyWhen(verdict, interceptor)];
}

const knownFlows = new WeakMap<readonly Advisor[], FlowMatcher[]>();

/** The `cflow` and `cflowbelow` terms in any of the advisors' pointcuts, inner ones first. */
function flowsOf(advisors: readonly Advisor[]): FlowMatcher[] {
  let flows = knownFlows.get(advisors);
  if (flows === undefined) {
    const terms = new Set(advisors.flatMap(({ matcher }) => (matcher ? flatten(matcher) : [])));
    flows = [...terms].filter(
      (term): term is FlowMatcher => term.kind === 'cflow' || term.kind === 'cflowbelow',
    );
    knownFlows.set(advisors, flows);
  }
  return flows;
}

/** Works out chains for one container. */
export class Weaver {
  /** Changes when the chains worked out so far are out of date. */
  version = 0;
  readonly #observers = new Set<ChainObserver>();

  constructor(
    readonly exposeProxy: boolean,
    private readonly source: AdviceSource,
  ) {
    if (exposeProxy) keepContextEnabled();
  }

  invalidate(): void {
    this.version++;
  }

  /** Returns the function that stops the observer. */
  observe(observer: ChainObserver): () => void {
    this.#observers.add(observer);
    this.invalidate();
    return () => {
      this.#observers.delete(observer);
      this.invalidate();
    };
  }

  /** All advice that could apply to a method, from the outside in, each with its verdict. */
  candidates(method: BeanMethod, skipsAttached = false): Candidate[] {
    if (isProtocolMethod(method)) return [];
    const advisors = [
      ...this.source.advisors(),
      ...(skipsAttached ? [] : attachedAdvisors(method, this.source.findInterceptor)),
    ];
    return advisors.sort(byOrder).map((advisor) => ({
      advisor,
      verdict: advisor.matcher === undefined || decide(advisor.matcher, method),
    }));
  }

  weave(method: BeanMethod, skipsAttached = false): ChainNode | undefined {
    const observers = [...this.#observers];
    const candidates = this.candidates(method, skipsAttached);
    const flows = candidates.length === 0 ? [] : flowsOf(this.source.advisors());
    const markers = flows.flatMap((flow) => guarded(decide(flow.of, method), flowMarker(flow)));
    const advice = candidates
      .filter(({ verdict }) => verdict !== false)
      .flatMap(({ advisor, verdict }) => {
        const body = observers.reduce((inner, each) => each.advice(advisor, inner), advisor.body);
        return guarded(verdict, toInterceptor(advisor, body));
      });
    const watchers = observers.flatMap((observer) => observer.method(method) ?? []);
    return [...markers, ...advice, ...watchers].reduceRight<ChainNode | undefined>(
      (next, interceptor) => ({
        interceptor: method.isAsync ? promising(interceptor) : interceptor,
        next,
      }),
      undefined,
    );
  }
}
