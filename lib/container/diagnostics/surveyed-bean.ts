import type { BeanMethod } from '../../annotation/bean-method.js';
import type { Candidate } from '../../aop/weaver.js';
import type { Definition } from '../definitions/definition.js';
import { targetsOf, type Link } from '../graph/link.js';
import type { Node } from '../graph/survey.js';
import type { DependencyInfo } from './reports.js';
import type { Subject } from './subject.js';

type Dependency = Omit<DependencyInfo, 'bean'> & { readonly target: Definition };

/** A bean with its place in the graph. */
export interface SurveyedBean extends Subject {
  /** The advice that selects each method and field. If the bean has an exemption, none of it runs. */
  readonly selections: ReadonlyMap<BeanMethod, readonly Candidate[]>;
  readonly dependencies: readonly Dependency[];
  readonly isPostProcessed: boolean;
}

const KINDS = {
  bean: 'direct',
  constant: 'direct',
  list: 'list',
  lazy: 'lazy',
  provider: 'provider',
  maker: 'factory',
} as const satisfies Record<Link['kind'], Dependency['kind']>;

export function dependenciesOf({ links, edges }: Node): Dependency[] {
  // The edges follow the links' targets, and end with the interceptors.
  const kinds = links.flatMap((link) => targetsOf(link).map(() => KINDS[link.kind]));
  return (
    edges
      .map(({ place, target }, index) => ({
        target,
        place,
        kind: kinds[index] ?? ('interceptor' as const),
      }))
      // A configuration class is linked to its own @Bean methods only to catch self-calls.
      .filter(({ kind, target }) => kind !== 'factory' || target.assisted)
  );
}
