import { Container as Inversify } from 'inversify';
import { toError } from '../../errors/report.js';
import { memberRecords } from '../../annotation/lookup.js';
import { POST_CONSTRUCT } from '../declarations/members.js';
import { isContextual, type ContextualScope } from '../declarations/scope.js';
import { isBuilt, type BeanDefinition } from '../definitions/definition.js';
import { targetsOf, type Selection } from '../graph/selection.js';
import type { BeanNode } from '../graph/graph-walk.js';
import type { BeanGraph } from '../graph/bean-graph.js';
import { BeanBuilder, MOST_PLAIN_INPUTS, type BuildServices } from './bean-builder.js';
import { CreationFailure } from './creation-failure.js';
import { containerClosed } from '../lifecycle/closed.js';
import type { Construction } from '../scopes/construction.js';
import { ContextualScopes } from '../scopes/contextual-scopes.js';
import { asTask } from '../scopes/scope-context.js';
import { SingletonScope } from '../scopes/singleton-scope.js';
import { Resolutions } from './resolutions.js';
import { BuildSequence, BeanFuture } from './bean-future.js';
import { ProxiesAndProviders, valueNow, type Recipient } from './proxies-and-providers.js';

/**
 * Has inversify plan and build the beans. Each is bound under its own definition, to a function of
 * its dependencies. A prototype is wired straight to the bean that needs it. Any other dependency
 * goes through a supplier, which asks its scope first and has inversify build only on a miss.
 */
export class BeanFactory {
  readonly singletons = new SingletonScope((definition) => this.#build(definition, 'lasting bean'));
  readonly scopes = new ContextualScopes();
  isClosed = false;
  readonly #inversify = new Inversify();
  #singletonCount = 0;
  /** The beans whose building may wait for a promise. Only they can wait for each other. */
  readonly #mayWait = new Set<BeanDefinition>();
  readonly #singletonSuppliers = new Map<BeanDefinition, symbol>();
  readonly #proxiesAndProviders = new ProxiesAndProviders(
    (...request) => this.#resolve(...request),
    this.scopes,
    (definition) => this.singletons.peek(definition),
  );
  #sequence = new BuildSequence('lasting bean');
  readonly #resolutions = new Resolutions();

  constructor(
    private readonly graph: BeanGraph,
    private readonly services: BuildServices,
  ) {}

  bind(node: BeanNode): void {
    const { definition, prerequisites, selections, processors } = node;
    const { scope } = definition;
    if (isContextual(scope)) definition.index = this.scopes.of(scope).beanCount++;
    else if (scope === 'singleton') definition.index = this.#singletonCount++;
    if (scope !== 'singleton' && this.#canWait(node)) this.#mayWait.add(definition);
    const processorSelections = (isBuilt(definition) ? (processors ?? []) : []).map(
      (p): Selection => ({
        kind: 'bean',
        definition: p,
      }),
    );
    const services = [...prerequisites, ...selections, ...processorSelections].map((selection) =>
      this.#serviceFor(selection),
    );
    this.#inversify
      .bind<BeanFuture>(definition.serviceId)
      .toResolvedValue(this.#recipe(node, services.length), services);
    if (definition.binding?.perResolution) this.#resolutions.isInUse = true;
  }

  /** The bean, if it is a singleton or belongs to a scope in progress, and has been built. */
  peek(definition: BeanDefinition): unknown {
    const { scope } = definition;
    return isContextual(scope)
      ? this.scopes.of(scope).current()?.beans.peek(definition)
      : this.singletons.peek(definition);
  }

  /** Resolves without waiting, or throws `ASYNC_BEAN`. */
  now(selection: Selection, recipient: Recipient, args?: readonly unknown[]): unknown {
    return valueNow(this.#resolve(selection, recipient, args), selection);
  }

  /** Resolves to a future that is filled. */
  async eventually(selection: Selection, recipient: Recipient): Promise<BeanFuture> {
    const future = this.#resolve(selection, recipient);
    await future.ready;
    return future;
  }

  /** Where a resolution starts, and so where a failure gets its path. */
  #resolve(selection: Selection, recipient: Recipient, args?: readonly unknown[]): BeanFuture {
    if (this.isClosed) throw containerClosed('get a bean');
    let future: BeanFuture;
    try {
      future = this.#resolutions.isInUse
        ? this.#evaluateAnew(selection, recipient, args)
        : this.#evaluate(selection, recipient, args);
    } catch (error) {
      throw this.#explain(error, selection);
    }
    return future.ready === undefined
      ? future
      : future.rethrowing((error) => this.#explain(error, selection));
  }

  #evaluateAnew(selection: Selection, recipient: Recipient, args?: readonly unknown[]): BeanFuture {
    return this.#resolutions.begin(() => this.#evaluate(selection, recipient, args));
  }

  #explain(error: unknown, selection: Selection): unknown {
    if (!(error instanceof CreationFailure)) return error;
    return error.toError(this.graph.pathTo(error.definition, targetsOf(selection)));
  }

  #canWait({ definition, edges, processors }: BeanNode): boolean {
    const { kind, type, binding } = definition;
    if (kind === 'factory' || binding !== undefined || processors?.length) return true;
    if (type !== undefined && memberRecords(type, POST_CONSTRUCT).length > 0) return true;
    return edges.some(({ target, isEager }) => isEager && this.#mayWait.has(target));
  }

  /** What inversify calls with a bean's `count` inputs. */
  #recipe(node: BeanNode, count: number): (...inputs: BeanFuture[]) => BeanFuture {
    const { definition, prerequisites } = node;
    const builder = new BeanBuilder(node, this.services);
    const build = (...inputs: BeanFuture[]): BeanFuture => {
      const sequence = this.#sequence;
      const args = sequence.root === definition ? sequence.args : undefined;
      return sequence.inTurn(() => builder.build(inputs, args));
    };
    if (prerequisites.length > 0)
      return (...inputs) => build(...inputs.slice(prerequisites.length));
    if (count > MOST_PLAIN_INPUTS) return build;
    return (a, b, c, d) =>
      builder.isPlain && this.#sequence.pending === undefined
        ? this.#sequence.track(builder.buildPlain(a, b, c, d))
        : build(...[a, b, c, d].slice(0, count));
  }

  #serviceFor(selection: Selection): symbol {
    if (selection.kind !== 'bean' || isContextual(selection.definition.scope))
      return this.#bindSupplier(selection);
    const { definition } = selection;
    if (definition.binding?.perResolution) return this.#bindSupplier(selection);
    if (definition.scope === 'prototype') return definition.serviceId;
    let supplier = this.#singletonSuppliers.get(definition);
    if (supplier === undefined)
      this.#singletonSuppliers.set(definition, (supplier = this.#bindSupplier(selection)));
    return supplier;
  }

  #bindSupplier(selection: Selection): symbol {
    const supplier = Symbol(selection.kind);
    this.#inversify.bind<BeanFuture>(supplier).toResolvedValue(() => {
      const sequence = this.#sequence;
      const { recipient } = sequence;
      return sequence.pending === undefined
        ? sequence.track(this.#evaluate(selection, recipient))
        : sequence.inTurn(this.#resolutions.continuing(() => this.#evaluate(selection, recipient)));
    });
    return supplier;
  }

  #build(definition: BeanDefinition, recipient: Recipient, args?: readonly unknown[]): BeanFuture {
    const outer = this.#sequence;
    this.#sequence = new BuildSequence(recipient, definition, args);
    try {
      return this.#inversify.get<BeanFuture>(definition.serviceId);
    } finally {
      this.#sequence = outer;
    }
  }

  #shared(definition: BeanDefinition, recipient: Recipient): BeanFuture {
    return this.#resolutions.share(definition, () => this.#build(definition, recipient));
  }

  readonly #buildInScope = (definition: BeanDefinition): BeanFuture =>
    this.#build(definition, definition.scope as ContextualScope);

  readonly #buildWatched = (construction: Construction): BeanFuture =>
    asTask(construction, () => this.#buildInScope(construction.definition));

  #evaluate(selection: Selection, recipient: Recipient, args?: readonly unknown[]): BeanFuture {
    switch (selection.kind) {
      case 'bean':
        return this.#bean(selection.definition, recipient, selection.optional === true, args);
      case 'constant':
        return new BeanFuture(selection.value);
      case 'list': {
        const sequence = new BuildSequence(recipient);
        const members = selection.members.map((member) =>
          sequence.inTurn(this.#resolutions.continuing(() => this.#bean(member, recipient, false))),
        );
        const valueAt = (rank: number): unknown => members[rank]!.value;
        const entryAt = (rank: number) => [selection.members[rank]!.name, valueAt(rank)] as const;
        return sequence.inTurn(
          () =>
            new BeanFuture(
              selection.byName
                ? new Map(selection.ranks.map(entryAt))
                : selection.ranks.map(valueAt),
            ),
        );
      }
      case 'provider':
        return this.#proxiesAndProviders.provider(selection.of);
      case 'lazy':
        return this.#proxiesAndProviders.lazy(selection.of, recipient);
      case 'maker':
        return this.#proxiesAndProviders.maker(selection.definition, selection.isAsync);
    }
  }

  #bean(
    definition: BeanDefinition,
    recipient: Recipient,
    optional: boolean,
    args?: readonly unknown[],
  ): BeanFuture {
    const { scope } = definition;
    if (scope === 'singleton') return this.singletons.get(definition);
    if (scope === 'prototype') {
      const owner = recipient === 'caller' ? 'lasting bean' : recipient;
      return definition.binding?.perResolution
        ? this.#shared(definition, owner)
        : this.#build(definition, owner, args);
    }
    if (recipient !== 'caller' && recipient !== scope)
      return this.#proxiesAndProviders.scoped(definition, recipient);
    const instances = this.scopes.of(scope);
    if (optional && instances.current() === undefined) return new BeanFuture(undefined);
    const beans = instances.require(definition);
    const future = beans.find(definition);
    if (future !== undefined) return future;
    if (definition.kind !== 'requestValue') {
      return this.#mayWait.has(definition)
        ? beans.createWatched(definition, this.#buildWatched)
        : beans.create(definition, this.#buildInScope);
    }
    if (optional) return new BeanFuture(undefined);
    throw toError({
      code: 'MISSING_BEAN',
      fact: `This ${instances.noun} brought no value for ${definition.label}.`,
      fix: `Pass it: ${scope === 'request' ? 'runInRequest(fn' : 'openScope(scope'}, { values: [[${definition.label}, value]] }).`,
    });
  }
}
