import { Container as Inversify } from 'inversify';
import { toError } from '../../errors/report.js';
import { isBuilt, type Definition } from '../definitions/definition.js';
import { targetsOf, type Link } from '../graph/link.js';
import type { Node } from '../graph/survey.js';
import type { Wiring } from '../graph/wiring.js';
import { BeanBuilder, MOST_PLAIN_INPUTS, type BuildServices } from './bean-builder.js';
import { CreationFailure } from './creation-failure.js';
import { RequestScope } from '../scopes/request-scope.js';
import { containerClosed, SingletonScope } from '../scopes/singleton-scope.js';
import { Pass, Slot } from './slot.js';
import { StandIns, valueNow, type Holder } from './stand-ins.js';

/**
 * Has inversify plan and build the beans. Each is bound under its own definition, to a function of
 * its dependencies. A prototype is wired straight to the bean that needs it. Any other dependency
 * goes through a gate, which asks its scope first and has inversify build only on a miss.
 */
export class Engine {
  readonly singletons = new SingletonScope((definition) => this.#build(definition, false));
  readonly requests = new RequestScope();
  isClosed = false;
  readonly #inversify = new Inversify();
  readonly #counts = { singleton: 0, request: 0, prototype: 0 };
  readonly #singletonGates = new Map<Definition, symbol>();
  readonly #standIns = new StandIns((...request) => this.#resolve(...request), this.requests);
  #pass = new Pass(false);

  constructor(
    private readonly wiring: Wiring,
    private readonly services: BuildServices,
  ) {}

  bind({ definition, links, processors }: Node): void {
    definition.index = this.#counts[definition.scope]++;
    const processorLinks = (isBuilt(definition) ? (processors ?? []) : []).map((p): Link => ({
      kind: 'bean',
      definition: p,
    }));
    const services = [...links, ...processorLinks].map((link) => this.#serviceFor(link));
    const binding = this.#inversify
      .bind<Slot>(definition.serviceId)
      .toResolvedValue(this.#recipe(definition, services.length), services);
    if (definition.binding?.perResolution) binding.inRequestScope();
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
      slot = this.#evaluate(link, holder, args);
    } catch (error) {
      throw this.#explain(error, link);
    }
    return slot.ready === undefined ? slot : slot.rethrowing((error) => this.#explain(error, link));
  }

  #explain(error: unknown, link: Link): unknown {
    if (!(error instanceof CreationFailure)) return error;
    return error.toError(this.wiring.pathTo(error.definition, targetsOf(link)));
  }

  /** What inversify calls with a bean's `count` inputs. */
  #recipe(definition: Definition, count: number): (...inputs: Slot[]) => Slot {
    const builder = new BeanBuilder(definition, this.services);
    const build = (...inputs: Slot[]): Slot => {
      const pass = this.#pass;
      const args = pass.root === definition ? pass.args : undefined;
      return pass.inTurn(() => builder.build(inputs, args));
    };
    if (count > MOST_PLAIN_INPUTS) return build;
    return (a, b, c, d) =>
      builder.isPlain && this.#pass.pending === undefined
        ? this.#pass.track(builder.buildPlain(a, b, c, d))
        : build(...[a, b, c, d].slice(0, count));
  }

  #serviceFor(link: Link): symbol {
    if (link.kind !== 'bean' || link.definition.scope === 'request') return this.#bindGate(link);
    const { definition } = link;
    if (definition.scope === 'prototype') return definition.serviceId;
    let gate = this.#singletonGates.get(definition);
    if (gate === undefined) this.#singletonGates.set(definition, (gate = this.#bindGate(link)));
    return gate;
  }

  #bindGate(link: Link): symbol {
    const gate = Symbol(link.kind);
    this.#inversify.bind<Slot>(gate).toResolvedValue(() => {
      const pass = this.#pass;
      const holder = pass.endsWithRequest ? 'request bean' : 'lasting bean';
      return pass.pending === undefined
        ? pass.track(this.#evaluate(link, holder))
        : pass.inTurn(() => this.#evaluate(link, holder));
    });
    return gate;
  }

  #build(definition: Definition, endsWithRequest: boolean, args?: readonly unknown[]): Slot {
    const outer = this.#pass;
    this.#pass = new Pass(endsWithRequest, definition, args);
    try {
      return this.#inversify.get<Slot>(definition.serviceId);
    } finally {
      this.#pass = outer;
    }
  }

  readonly #buildInRequest = (definition: Definition): Slot => this.#build(definition, true);

  #evaluate(link: Link, holder: Holder, args?: readonly unknown[]): Slot {
    switch (link.kind) {
      case 'bean':
        return this.#bean(link.definition, holder, link.optional === true, args);
      case 'constant':
        return new Slot(link.value);
      case 'list': {
        const pass = new Pass(false);
        const members = link.members.map((member) =>
          pass.inTurn(() => this.#bean(member, holder, false)),
        );
        return pass.inTurn(() => new Slot(link.ranks.map((rank) => members[rank]!.value)));
      }
      case 'provider':
        return this.#standIns.provider(link.of);
      case 'lazy':
        return this.#standIns.lazy(link.of);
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
    if (definition.scope === 'singleton') return this.singletons.get(definition);
    if (definition.scope === 'prototype')
      return this.#build(definition, holder === 'request bean', args);
    if (holder === 'lasting bean') return this.#standIns.scoped(definition);
    const beans = this.requests.require(definition);
    const slot = beans.find(definition);
    if (slot !== undefined) return slot;
    if (definition.kind !== 'requestValue') return beans.create(definition, this.#buildInRequest);
    if (optional) return new Slot(undefined);
    throw toError({
      code: 'MISSING_BEAN',
      fact: `This request brought no value for ${definition.label}.`,
      cure: `Pass it: runInRequest(fn, { values: [[${definition.label}, value]] }).`,
    });
  }
}
