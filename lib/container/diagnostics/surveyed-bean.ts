import type { BeanMethod } from '../../annotation/bean-method.js';
import type { Candidate } from '../../aop/weaver.js';
import { DEPENDS_ON, type Definition } from '../definitions/definition.js';
import type { Link } from '../graph/link.js';
import type { Edge, Node } from '../graph/survey.js';
import type { Kernel } from '../resolution/resolver.js';
import { Chains } from './chains.js';
import type { DependencyInfo } from './reports.js';
import { subjectOf, type Subject } from './subject.js';

type Dependency = Omit<DependencyInfo, 'bean'> & { readonly target: Definition };

/** A bean with its place in the graph. */
export interface SurveyedBean extends Subject {
  /** The advice that selects each method and field. If the bean has an exemption, none of it runs. */
  readonly selections: ReadonlyMap<BeanMethod, readonly Candidate[]>;
  readonly node: Node;
  readonly dependencies: readonly Dependency[];
}

const KINDS = {
  bean: 'direct',
  constant: 'direct',
  list: 'list',
  lazy: 'lazy',
  provider: 'provider',
  maker: 'factory',
} as const satisfies Record<Link['kind'], Dependency['kind']>;

function kindOf({ place, via }: Edge): Dependency['kind'] {
  if (place === DEPENDS_ON) return 'dependsOn';
  return place === '@Intercept' ? 'interceptor' : KINDS[via];
}

function dependenciesOf({ edges }: Node): Dependency[] {
  return (
    edges
      .map((edge) => ({ target: edge.target, place: edge.place, kind: kindOf(edge) }))
      // A configuration class is linked to its own @Bean methods only to catch self-calls.
      .filter(({ kind, target }) => kind !== 'factory' || target.assisted)
  );
}

/** Works out the chain of every method of the beans. `chains` is left with what predicates threw. */
export function surveyBeans(kernel: Kernel, nodes: Iterable<Node>, chains: Chains): SurveyedBean[] {
  // No call asks a predicate about a bean that is never advised, so what it throws there is no problem.
  const hypothetical = new Chains(kernel);
  return [...nodes].map((node) => {
    const subject = subjectOf(kernel, node.definition);
    const selections = [...subject.methods, ...subject.fields].map(
      (method): [BeanMethod, Candidate[]] => [
        method,
        (subject.exemption ? hypothetical : chains).applying(method),
      ],
    );
    return {
      ...subject,
      selections: new Map(selections),
      node,
      dependencies: dependenciesOf(node),
    };
  });
}
