import { byOrder } from '../../aop/weaver.js';
import { describeThrown } from '../../errors/arguments.js';
import { ProxybeansError } from '../../errors/proxybeans-error.js';
import type { Fault } from '../../errors/report.js';
import { Injection, type Lookup, type Need } from '../declarations/dependency.js';
import { isIdentifier, type Identifier } from '../declarations/token.js';
import { DefinitionReference, type Definition } from '../definitions/definition.js';
import { LEFT_OUT, UnknownDependency } from '../definitions/injection-points.js';
import type { Registry } from '../definitions/registry.js';
import type { Link } from './link.js';
import { ambiguousBean, missingBean, missingName, notADependency } from './lookup-faults.js';
import { linkProperty } from './properties.js';

const ABSENT = { kind: 'constant', value: undefined } as const;

export function isFault(outcome: Link | Fault): outcome is Fault {
  return 'code' in outcome;
}

export function isAbsence({ code }: Fault): boolean {
  return code === 'MISSING_BEAN' || code === 'MISSING_PROPERTY';
}

/** A fault from an error that was raised too early to know the path. */
export function faultOf(error: unknown): Fault {
  if (error instanceof ProxybeansError) return { code: error.code, fact: error.message };
  throw error;
}

/** Chooses the beans that answer one bean's dependencies, or a caller's. It builds nothing. */
export class Linker {
  /** The tokens that the answers so far depend on. */
  readonly consulted: Identifier[] = [];

  constructor(
    private readonly registry: Registry,
    private readonly requester?: Definition,
    /** The aliases being followed, to stop at a circle of them. */
    private readonly aliases: readonly Definition[] = [],
  ) {}

  link(dependency: unknown): Link | Fault {
    if (dependency === LEFT_OUT) return ABSENT;
    if (dependency instanceof UnknownDependency) return dependency.fault;
    if (dependency instanceof Injection) return this.#linkNeed(dependency.need);
    if (!(dependency instanceof DefinitionReference))
      return this.#linkNeed({ kind: 'one', token: dependency });
    const definition = this.registry.current(dependency.find());
    const { maker } = dependency;
    return maker
      ? { kind: 'maker', definition, isAsync: maker === 'async' }
      : { kind: 'bean', definition };
  }

  #linkNeed(need: Need): Link | Fault {
    switch (need.kind) {
      case 'one':
      case 'all':
        return this.#lookUp(need);
      case 'property':
        return linkProperty(this.registry.properties, need.key, need.options);
      case 'factory':
        return {
          kind: 'maker',
          definition: this.registry.assisted(need.type, need.deps),
          isAsync: false,
        };
      case 'optional': {
        const link = this.link(need.of);
        if (isFault(link)) return isAbsence(link) ? { ...ABSENT, optional: true } : link;
        return link.kind === 'bean' ? { ...link, optional: true } : link;
      }
      case 'provider': {
        const of = this.link(need.of);
        return isFault(of) ? of : { kind: 'provider', of };
      }
      case 'lazy':
        return this.#linkLazy(need.of);
    }
  }

  #linkLazy(thunk: () => unknown): Link | Fault {
    let dependency: unknown;
    try {
      dependency = thunk();
    } catch (error) {
      return {
        code: 'UNKNOWN_DEPENDENCY',
        fact: `The function given to lazy() threw: ${describeThrown(error)}`,
        cure: 'Use the container only once every module has loaded.',
      };
    }
    const of = this.link(dependency);
    if (isFault(of)) return of;
    return of.kind === 'bean' || of.kind === 'list' ? { kind: 'lazy', of } : of;
  }

  #lookUp(lookup: Lookup): Link | Fault {
    const { token } = lookup;
    if (!isIdentifier(token)) return notADependency(token);
    this.consulted.push(token);
    const registered = this.registry.answering(token);
    let fitting: Definition[];
    try {
      fitting = registered.filter((definition) => this.#fits(definition, lookup));
    } catch (error) {
      return faultOf(error);
    }
    // Each bean once, however many aliases lead to it; the first route gives its rank.
    const routes = new Map<Definition, Definition>();
    for (const route of fitting.sort((a, b) => this.#comparePositions(a, b))) {
      const bean = this.#seeThrough(route);
      if (!routes.has(bean) || route.primary) routes.set(bean, route);
    }
    // As in Spring, a bean is not its own dependency while there is any other: so a composite or a
    // decorator can ask for its own base class.
    if (this.requester && (lookup.kind === 'all' || routes.size > 1)) routes.delete(this.requester);
    if (lookup.kind === 'all') return listOf(routes);
    if (routes.size > 0) return oneOf(token, routes);
    return registered.length === 0
      ? missingBean(this.registry, token)
      : missingName(token, lookup.name, registered);
  }

  #comparePositions(a: Definition, b: Definition): number {
    return this.registry.positionOf(a) - this.registry.positionOf(b);
  }

  #fits({ binding, name }: Definition, lookup: Lookup): boolean {
    if (binding?.accepts) return binding.accepts(lookup, this.requester);
    // Among inversify's own, a binding with no constraint answers to any name.
    return lookup.name === undefined || lookup.name === name || Boolean(binding && lookup.tags);
  }

  #seeThrough(definition: Definition): Definition {
    if (definition.kind !== 'alias' || this.aliases.includes(definition)) return definition;
    const linker = new Linker(this.registry, definition, [...this.aliases, definition]);
    const link = linker.link(definition.parameters[0]!.dependency);
    this.consulted.push(...linker.consulted);
    return !isFault(link) && link.kind === 'bean' && link.definition.kind !== 'alias'
      ? link.definition
      : definition;
  }
}

function listOf(routes: Map<Definition, Definition>): Link {
  const ranked = [...routes].map(([bean, route], index) => ({
    index,
    order: route.order ?? bean.order,
  }));
  return {
    kind: 'list',
    members: [...routes.keys()],
    ranks: ranked.sort(byOrder).map(({ index }) => index),
  };
}

function oneOf(token: Identifier, routes: Map<Definition, Definition>): Link | Fault {
  const beans = [...routes.keys()];
  const primaries = beans.filter((bean) => bean.primary || routes.get(bean)!.primary);
  const finalists = primaries.length > 0 ? primaries : beans;
  return finalists.length === 1
    ? { kind: 'bean', definition: finalists[0]! }
    : ambiguousBean(token, finalists, primaries.length > 0);
}
