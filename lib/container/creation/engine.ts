import { Container as Inversify } from 'inversify';
import { toError } from '../../errors/report.js';
import { memberRecords } from '../../annotation/lookup.js';
import { POST_CONSTRUCT } from '../declarations/members.js';
import { isContextual, type ContextualScope } from '../declarations/scope.js';
import { isBuilt, type Definition } from '../definitions/definition.js';
import { targetsOf, type Link } from '../graph/link.js';
import type { Node } from '../graph/survey.js';
import type { Wiring } from '../graph/wiring.js';
import { BeanBuilder, MOST_PLAIN_INPUTS, type BuildServices } from './bean-builder.js';
import { CreationFailure } from './creation-failure.js';
import { containerClosed } from '../lifecycle/closed.js';
import type { Construction } from '../scopes/construction.js';
import { ContextualScopes } from '../scopes/contextual-scopes.js';
import { asTask } from '../scopes/scope-context.js';
import { SingletonScope } from '../scopes/singleton-scope.js';
import { Resolutions } from './resolutions.js';
import { Pass, Slot } from './slot.js';
import { StandIns, valueNow, type Holder } from './stand-ins.js';

/**
 * Has inversify plan and build the beans. Each is bound under its own definition, to a function of
 * its dependencies. A prototype is wired straight to the bean that needs it. Any other dependency
 * goes through a gate, which asks its scope first and has inversify build only on a miss.
 */
export class Engine {
  readonly singletons = new SingletonScope((definition) => this.#build(definition, 'lasting bean'));
  readonly scopes = new ContextualScopes();
  isClosed = false;
  readonly #inversify = new Inversify();
  #singletonCount = 0;
  /** The beans whose building may wait for a promise. Only they can wait for each other. */
  readonly #mayWait = new Set<Definition>();
  readonly #singletonGates = new Map<Definition, symbol>();
  readonly #standIns = new StandIns(
    (...request) => this.#resolve(...request),
    this.scopes,
    (definition) => this.singletons.peek(definition),
  );
  #pass = new Pass('lasting bean');
  readonly #resolutions = new Resolutions();

  constructor(
    private readonly wiring: Wiring,
    private readonly services: BuildServices,
  ) {}

  bind(node: Node): void {
    const { definition, prerequisites, links, processors } = node;
    const { scope } = definition;
    if (isContextual(scope)) definition.index = this.scopes.of(scope).beanCount++;
    else if (scope === 'singleton') definition.index = this.#singletonCount++;
    if (scope !== 'singleton' && this.#canWait(node)) this.#mayWait.add(definition);
    const processorLinks = (isBuilt(definition) ? (processors ?? []) : []).map((p): Link => ({
      kind: 'bean',
      definition: p,
    }));
    const services = [...prerequisites, ...links, ...processorLinks].map((link) =>
      this.#serviceFor(link),
    );
    this.#inversify
      .bind<Slot>(definition.serviceId)
      .toResolvedValue(this.#recipe(node, services.length), services);
    if (definition.binding?.perResolution) this.#resolutions.isInUse = true;
  }

  /** The bean, if it is a singleton or belongs to a scope in progress, and has been built. */
  peek(definition: Definition): unknown {
    const { scope } = definition;
    return isContextual(scope)
      ? this.scopes.of(scope).current()?.beans.peek(definition)
      : this.singletons.peek(definition);
  }

  /** Resolves without waiting, or throws `ASYNC_BEAN`. */
  now(link: Link, holder: Holder, args?: readonly unknown[]): unknown {
    return valueNow(this.#resolve(link, holder, args), link);
  }

  /** Resolves to a slot that is filled. */
  async eventually(link: Link, holder: Holder): Promise<Slot> {
    const slot = this.#resolve(link, holder);
    await slot.ready;
    return slot;
  }

  /** Where a resolution starts, and so where a failure gets its path. */
  #resolve(link: Link, holder: Holder, args?: readonly unknown[]): Slot {
    if (this.isClosed) throw containerClosed('get a bean');
    let slot: Slot;
    try {
      slot = this.#resolutions.isInUse
        ? this.#evaluateAnew(link, holder, args)
        : this.#evaluate(link, holder, args);
    } catch (error) {
      throw this.#explain(error, link);
    }
    return slot.ready === undefined ? slot : slot.rethrowing((error) => this.#explain(error, link));
  }

  #evaluateAnew(link: Link, holder: Holder, args?: readonly unknown[]): Slot {
    return this.#resolutions.begin(() => this.#evaluate(link, holder, args));
  }

  #explain(error: unknown, link: Link): unknown {
    if (!(error instanceof CreationFailure)) return error;
    return error.toError(this.wiring.pathTo(error.definition, targetsOf(link)));
  }

  #canWait({ definition, edges, processors }: Node): boolean {
    const { kind, type, binding } = definition;
    if (kind === 'factory' || binding !== undefined || processors?.length) return true;
    if (type !== undefined && memberRecords(type, POST_CONSTRUCT).length > 0) return true;
    return edges.some(({ target, isEager }) => isEager && this.#mayWait.has(target));
  }

  /** What inversify calls with a bean's `count` inputs. */
  #recipe(node: Node, count: number): (...inputs: Slot[]) => Slot {
    const { definition, prerequisites } = node;
    const builder = new BeanBuilder(node, this.services);
    const build = (...inputs: Slot[]): Slot => {
      const pass = this.#pass;
      const args = pass.root === definition ? pass.args : undefined;
      return pass.inTurn(() => builder.build(inputs, args));
    };
    if (prerequisites.length > 0)
      return (...inputs) => build(...inputs.slice(prerequisites.length));
    if (count > MOST_PLAIN_INPUTS) return build;
    return (a, b, c, d) =>
      builder.isPlain && this.#pass.pending === undefined
        ? this.#pass.track(builder.buildPlain(a, b, c, d))
        : build(...[a, b, c, d].slice(0, count));
  }

  #serviceFor(link: Link): symbol {
    if (link.kind !== 'bean' || isContextual(link.definition.scope)) return this.#bindGate(link);
    const { definition } = link;
    if (definition.binding?.perResolution) return this.#bindGate(link);
    if (definition.scope === 'prototype') return definition.serviceId;
    let gate = this.#singletonGates.get(definition);
    if (gate === undefined) this.#singletonGates.set(definition, (gate = this.#bindGate(link)));
    return gate;
  }

  #bindGate(link: Link): symbol {
    const gate = Symbol(link.kind);
    this.#inversify.bind<Slot>(gate).toResolvedValue(() => {
      const pass = this.#pass;
      const { holder } = pass;
      return pass.pending === undefined
        ? pass.track(this.#evaluate(link, holder))
        : pass.inTurn(this.#resolutions.continuing(() => this.#evaluate(link, holder)));
    });
    return gate;
  }

  #build(definition: Definition, holder: Holder, args?: readonly unknown[]): Slot {
    const outer = this.#pass;
    this.#pass = new Pass(holder, definition, args);
    try {
      return this.#inversify.get<Slot>(definition.serviceId);
    } finally {
      this.#pass = outer;
    }
  }

  #shared(definition: Definition, holder: Holder): Slot {
    return this.#resolutions.share(definition, () => this.#build(definition, holder));
  }

  readonly #buildInScope = (definition: Definition): Slot =>
    this.#build(definition, definition.scope as ContextualScope);

  readonly #buildWatched = (construction: Construction): Slot =>
    asTask(construction, () => this.#buildInScope(construction.definition));

  #evaluate(link: Link, holder: Holder, args?: readonly unknown[]): Slot {
    switch (link.kind) {
      case 'bean':
        return this.#bean(link.definition, holder, link.optional === true, args);
      case 'constant':
        return new Slot(link.value);
      case 'list': {
        const pass = new Pass(holder);
        const members = link.members.map((member) =>
          pass.inTurn(this.#resolutions.continuing(() => this.#bean(member, holder, false))),
        );
        const valueAt = (rank: number): unknown => members[rank]!.value;
        const entryAt = (rank: number) => [link.members[rank]!.name, valueAt(rank)] as const;
        return pass.inTurn(
          () => new Slot(link.byName ? new Map(link.ranks.map(entryAt)) : link.ranks.map(valueAt)),
        );
      }
      case 'provider':
        return this.#standIns.provider(link.of);
      case 'lazy':
        return this.#standIns.lazy(link.of, holder);
      case 'maker':
        return this.#standIns.maker(link.definition, link.isAsync);
    }
  }

  #bean(
    definition: Definition,
    holder: Holder,
    optional: boolean,
    args?: readonly unknown[],
  ): Slot {
    const { scope } = definition;
    if (scope === 'singleton') return this.singletons.get(definition);
    if (scope === 'prototype') {
      const owner = holder === 'caller' ? 'lasting bean' : holder;
      return definition.binding?.perResolution
        ? this.#shared(definition, owner)
        : this.#build(definition, owner, args);
    }
    if (holder !== 'caller' && holder !== scope) return this.#standIns.scoped(definition, holder);
    const instances = this.scopes.of(scope);
    if (optional && instances.current() === undefined) return new Slot(undefined);
    const beans = instances.require(definition);
    const slot = beans.find(definition);
    if (slot !== undefined) return slot;
    if (definition.kind !== 'requestValue') {
      return this.#mayWait.has(definition)
        ? beans.createWatched(definition, this.#buildWatched)
        : beans.create(definition, this.#buildInScope);
    }
    if (optional) return new Slot(undefined);
    throw toError({
      code: 'MISSING_BEAN',
      fact: `This ${instances.noun} brought no value for ${definition.label}.`,
      cure: `Pass it: ${scope === 'request' ? 'runInRequest(fn' : 'openScope(scope'}, { values: [[${definition.label}, value]] }).`,
    });
  }
}
