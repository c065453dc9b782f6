import type { BeanMethod } from '../../annotation/bean-method.js';
import type { Candidate } from '../../aop/weaver.js';
import { DEPENDS_ON, type BeanDefinition } from '../definitions/definition.js';
import type { Selection } from '../graph/selection.js';
import type { Edge, BeanNode } from '../graph/graph-walk.js';
import type { Resolver } from '../resolution/resolver.js';
import { Chains } from './chains.js';
import type { DependencyInfo } from './reports.js';
import { subjectOf, type Subject } from './subject.js';

type Dependency = Omit<DependencyInfo, 'bean'> & { readonly target: BeanDefinition };

/** A bean with its place in the graph. */
export interface AnalyzedBean extends Subject {
  /** The advice that selects each method and field. If the bean has an exemption, none of it runs. */
  readonly adviceByMethod: ReadonlyMap<BeanMethod, readonly Candidate[]>;
  readonly node: BeanNode;
  readonly dependencies: readonly Dependency[];
}

const KINDS = {
  bean: 'direct',
  constant: 'direct',
  list: 'list',
  lazy: 'lazy',
  provider: 'provider',
  maker: 'factory',
} as const satisfies Record<Selection['kind'], Dependency['kind']>;

function kindOf({ place, via }: Edge): Dependency['kind'] {
  if (place === DEPENDS_ON) return 'dependsOn';
  return place === '@Intercept' ? 'interceptor' : KINDS[via];
}

function dependenciesOf({ edges }: BeanNode): Dependency[] {
  return (
    edges
      .map((edge) => ({ target: edge.target, place: edge.place, kind: kindOf(edge) }))
      // A configuration class depends on its own @Bean methods only to catch self-calls.
      .filter(({ kind, target }) => kind !== 'factory' || target.assisted)
  );
}

/** Works out the chain of every method of the beans. `chains` is left with what predicates threw. */
export function analyzeBeans(
  resolver: Resolver,
  nodes: Iterable<BeanNode>,
  chains: Chains,
): AnalyzedBean[] {
  // No call asks a predicate about a bean that is never advised, so what it throws there is no problem.
  const hypothetical = new Chains(resolver);
  return [...nodes].map((node) => {
    const subject = subjectOf(resolver, node.definition);
    const adviceByMethod = [...subject.methods, ...subject.fields].map(
      (method): [BeanMethod, Candidate[]] => [
        method,
        (subject.exemption ? hypothetical : chains).applying(method),
      ],
    );
    return {
      ...subject,
      adviceByMethod: new Map(adviceByMethod),
      node,
      dependencies: dependenciesOf(node),
    };
  });
}
