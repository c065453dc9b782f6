import { byOrder } from '../../aop/weaver.js';
import { describeThrown } from '../../errors/arguments.js';
import { ProxybeansError } from '../../errors/proxybeans-error.js';
import type { Fault } from '../../errors/report.js';
import { Injection, type Lookup, type Need } from '../declarations/dependency.js';
import { isIdentifier, type Identifier } from '../declarations/token.js';
import { DefinitionReference, type BeanDefinition } from '../definitions/definition.js';
import { LEFT_OUT, UnknownDependency } from '../definitions/injection-points.js';
import type { Registry } from '../definitions/registry.js';
import { readProperty } from '../properties/read-property.js';
import { BeanFinder } from './bean-finder.js';
import { targetsOf, type Selection } from './selection.js';
import {
  ambiguousBean,
  missingBean,
  missingName,
  notADependency,
  sharedName,
} from './lookup-faults.js';

const ABSENT = { kind: 'constant', value: undefined } as const;

/** A bean that answers a lookup, and the definition under the token: the bean, or an alias of it. */
interface Match {
  readonly bean: BeanDefinition;
  readonly route: BeanDefinition;
}

export function isFault(outcome: object): outcome is Fault {
  return 'code' in outcome;
}

function isAbsence({ code }: Fault): boolean {
  return code === 'MISSING_BEAN' || code === 'MISSING_PROPERTY';
}

/** A fault from an error that was raised too early to know the path. */
export function faultOf(error: unknown): Fault {
  if (error instanceof ProxybeansError) return { code: error.code, fact: error.message };
  throw error;
}

/** Chooses the beans that answer one bean's dependencies, or a caller's. It builds nothing. */
export class CandidateSelector {
  /** The tokens that the answers so far depend on. */
  readonly consulted: Identifier[] = [];
  readonly #finder: BeanFinder;

  constructor(
    private readonly registry: Registry,
    private readonly requester?: BeanDefinition,
    /** The aliases being followed, to stop at a circle of them. */
    private readonly aliases: readonly BeanDefinition[] = [],
  ) {
    this.#finder = new BeanFinder(registry, this.consulted);
  }

  select(dependency: unknown): Selection | Fault {
    if (dependency === LEFT_OUT) return ABSENT;
    if (dependency instanceof UnknownDependency) return dependency.fault;
    if (dependency instanceof Injection) return this.#selectNeed(dependency.need);
    if (!(dependency instanceof DefinitionReference))
      return this.#selectNeed({ kind: 'one', token: dependency });
    const definition = this.registry.current(dependency.find());
    const { maker } = dependency;
    return maker
      ? { kind: 'maker', definition, isAsync: maker === 'async' }
      : { kind: 'bean', definition };
  }

  #selectNeed(need: Need): Selection | Fault {
    switch (need.kind) {
      case 'one':
      case 'all':
        return this.#lookUp(need);
      case 'property': {
        const read = readProperty(this.registry.properties, need);
        if (isFault(read)) return read;
        const { value, origins = [] } = read;
        return { kind: 'constant', value, property: { key: need.key, origins } };
      }
      case 'factory':
        return {
          kind: 'maker',
          definition: this.registry.assisted.of(need.type, need.deps),
          isAsync: false,
        };
      case 'optional': {
        const selection = this.select(need.of);
        if (isFault(selection))
          return isAbsence(selection) ? { ...ABSENT, optional: true } : selection;
        return selection.kind === 'bean' ? { ...selection, optional: true } : selection;
      }
      case 'provider': {
        const of = this.select(need.of);
        return isFault(of) ? of : { kind: 'provider', of };
      }
      case 'lazy':
        return this.#selectLazy(need.of);
    }
  }

  #selectLazy(thunk: () => unknown): Selection | Fault {
    let dependency: unknown;
    try {
      dependency = thunk();
    } catch (error) {
      return {
        code: 'UNKNOWN_DEPENDENCY',
        fact: `The function given to lazy() threw: ${describeThrown(error)}`,
        fix: 'Use the container only once every module has loaded.',
      };
    }
    const of = this.select(dependency);
    if (isFault(of)) return of;
    return of.kind === 'bean' || of.kind === 'list' ? { kind: 'lazy', of } : of;
  }

  #lookUp(lookup: Lookup): Selection | Fault {
    const { token } = lookup;
    if (!isIdentifier(token)) return notADependency(token);
    try {
      const selection = this.#choose(token, lookup);
      if (isFault(selection)) return selection;
      for (const target of targetsOf(selection))
        this.#finder.requireSameDependencies(target, lookup);
      return selection;
    } catch (error) {
      return faultOf(error);
    }
  }

  #choose(token: Identifier, lookup: Lookup): Selection | Fault {
    const { registry, requester } = this;
    // What a `toService` binding leads to depends on the request. On its own, it needs any bean.
    const registered = registry.answering(token);
    if (requester?.binding?.service !== undefined && registered.length > 0)
      return listOf(registered.map((bean) => ({ bean, route: bean })));
    let matches = this.#matches(this.#finder.find(lookup, requester));
    // As in Spring, a bean is not its own dependency while there is any other: so a composite or a
    // decorator can ask for its own base class.
    if (requester && (lookup.kind === 'all' || matches.length > 1))
      matches = matches.filter(({ bean }) => bean !== requester);
    if (lookup.kind === 'all') {
      const list = listOf(matches);
      return lookup.byName ? (sharedName(token, list.members) ?? { ...list, byName: true }) : list;
    }
    if (matches.length > 0) return oneOf(token, matches);
    const last = this.consulted.at(-1)!;
    return registry.answering(last).length === 0
      ? missingBean(registry, last)
      : missingName(registry, last, lookup.name);
  }

  /** Each bean once, however many `useExisting` aliases lead to it; the first route gives its rank. */
  #matches(routes: readonly BeanDefinition[]): Match[] {
    const matches = routes.map((route) => ({ bean: this.#seeThrough(route), route }));
    if (matches.every(({ bean, route }) => bean === route)) return matches;
    const byBean = new Map<BeanDefinition, Match>();
    for (const match of matches) {
      const known = byBean.get(match.bean)?.route;
      if (!known || match.route.primary || known.fallback) byBean.set(match.bean, match);
    }
    return [...byBean.values()];
  }

  #seeThrough(definition: BeanDefinition): BeanDefinition {
    if (definition.kind !== 'alias' || this.aliases.includes(definition)) return definition;
    const selector = new CandidateSelector(this.registry, definition, [
      ...this.aliases,
      definition,
    ]);
    const selection = selector.select(definition.parameters[0]!.dependency);
    this.consulted.push(...selector.consulted);
    return !isFault(selection) && selection.kind === 'bean' && selection.definition.kind !== 'alias'
      ? selection.definition
      : definition;
  }
}

export function isAvailable(registry: Registry, dependency: unknown): boolean {
  const selection = new CandidateSelector(registry).select(dependency);
  return !isFault(selection) || !isAbsence(selection);
}

function listOf(matches: readonly Match[]): Selection & { kind: 'list' } {
  const ranked = matches.map(({ bean, route }, index) => ({
    index,
    order: route.order ?? bean.order,
  }));
  return {
    kind: 'list',
    members: matches.map(({ bean }) => bean),
    ranks: ranked.sort(byOrder).map(({ index }) => index),
  };
}

function oneOf(token: Identifier, matches: readonly Match[]): Selection | Fault {
  if (matches.length === 1) return { kind: 'bean', definition: matches[0]!.bean };
  const regular = matches.filter(({ route }) => !route.fallback);
  const eligible = regular.length > 0 ? regular : matches;
  const primaries = eligible.filter(({ bean, route }) => bean.primary || route.primary);
  const finalists = [
    ...new Set((primaries.length > 0 ? primaries : eligible).map(({ bean }) => bean)),
  ];
  if (finalists.length === 1) return { kind: 'bean', definition: finalists[0]! };
  const rank = primaries.length > 0 ? 'primary' : regular.length === 0 ? 'fallback' : undefined;
  return ambiguousBean(token, finalists, rank);
}
