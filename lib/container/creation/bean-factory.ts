import { memberRecords } from '../../annotation/lookup.js';
import { toError } from '../../errors/report.js';
import { POST_CONSTRUCT } from '../declarations/members.js';
import { isContextual, type ContextualScope } from '../declarations/scope.js';
import type { BeanDefinition } from '../definitions/definition.js';
import type { BeanGraph } from '../graph/bean-graph.js';
import type { BeanNode } from '../graph/graph-walk.js';
import { targetsOf, type Selection } from '../graph/selection.js';
import { containerClosed } from '../lifecycle/closed.js';
import type { Construction } from '../scopes/construction.js';
import { ContextualScopes } from '../scopes/contextual-scopes.js';
import { asTask } from '../scopes/scope-context.js';
import { SingletonScope } from '../scopes/singleton-scope.js';
import { BeanBuilder, type BuildServices } from './bean-builder.js';
import { BeanFuture } from './bean-future.js';
import { BuildSequence } from './build-sequence.js';
import { CreationFailure } from './creation-failure.js';
import { Planner } from './planner.js';
import { ProxiesAndProviders, valueNow, type Recipient } from './proxies-and-providers.js';
import { Resolutions } from './resolutions.js';

/** Gives what a selection stands for: it finds each bean in its scope, and has it built on a miss. */
export class BeanFactory {
  readonly singletons = new SingletonScope((definition) => this.#build(definition, 'lasting bean'));
  readonly scopes = new ContextualScopes();
  isClosed = false;
  /** By `BeanDefinition.serial`. */
  readonly #builders: BeanBuilder[] = [];
  #singletonCount = 0;
  readonly #resolutions = new Resolutions();
  readonly #planner = new Planner(
    (selection, recipient) => this.#evaluate(selection, recipient),
    this.#resolutions,
  );
  readonly proxiesAndProviders: ProxiesAndProviders;

  constructor(
    private readonly graph: BeanGraph,
    private readonly services: BuildServices,
  ) {
    this.proxiesAndProviders = new ProxiesAndProviders(
      (selection, recipient, args) => this.#resolve(selection, recipient, args),
      this.scopes,
      graph,
      (definition) => this.singletons.peek(definition),
    );
  }

  /** A bean's eager dependencies must have been added before it. */
  add(node: BeanNode): void {
    const { definition } = node;
    const { scope } = definition;
    if (isContextual(scope)) definition.index = this.scopes.of(scope).beanCount++;
    else if (scope === 'singleton') definition.index = this.#singletonCount++;
    const builder = new BeanBuilder(
      node,
      this.services,
      scope !== 'singleton' && this.#mayWait(node),
    );
    definition.serial = this.#builders.push(builder) - 1;
    this.#planner.bind(builder);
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
    return future.ready === undefined ? future : this.#explaining(future, selection);
  }

  // The closures of the rare paths have methods of their own, or every call would allocate for them.
  #evaluateAnew(selection: Selection, recipient: Recipient, args?: readonly unknown[]): BeanFuture {
    return this.#resolutions.begin(() => this.#evaluate(selection, recipient, args));
  }

  #explaining(future: BeanFuture, selection: Selection): BeanFuture {
    return future.rethrowing((error) => this.#explain(error, selection));
  }

  #explain(error: unknown, selection: Selection): unknown {
    if (!(error instanceof CreationFailure)) return error;
    return error.toError(this.graph.pathTo(error.definition, targetsOf(selection)));
  }

  #mayWait({ definition, edges, processors }: BeanNode): boolean {
    const { kind, type, binding } = definition;
    if (kind === 'factory' || binding !== undefined || processors?.length) return true;
    if (type !== undefined && memberRecords(type, POST_CONSTRUCT).length > 0) return true;
    return edges.some(({ target, isEager }) => isEager && this.#builders[target.serial]?.mayWait);
  }

  #evaluate(selection: Selection, recipient: Recipient, args?: readonly unknown[]): BeanFuture {
    switch (selection.kind) {
      case 'bean':
        return this.#bean(selection.definition, recipient, selection.optional === true, args);
      case 'constant':
        return new BeanFuture(selection.value);
      case 'list':
        return this.#list(selection, recipient);
      case 'provider':
        return this.proxiesAndProviders.provider(selection.of);
      case 'lazy':
        return this.proxiesAndProviders.lazy(selection.of, recipient);
      case 'maker':
        return this.proxiesAndProviders.maker(selection.definition, selection.isAsync);
    }
  }

  #list(
    { members, ranks, byName }: Selection & { kind: 'list' },
    recipient: Recipient,
  ): BeanFuture {
    const sequence = new BuildSequence(recipient);
    const futures = members.map((member) =>
      sequence.inTurn(this.#resolutions.continuing(() => this.#bean(member, recipient, false))),
    );
    const valueAt = (rank: number): unknown => futures[rank]!.value;
    const entryAt = (rank: number) => [members[rank]!.name, valueAt(rank)] as const;
    return sequence.inTurn(
      () => new BeanFuture(byName ? new Map(ranks.map(entryAt)) : ranks.map(valueAt)),
    );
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
    return recipient === 'caller' || recipient === scope
      ? this.#inScope(definition, scope, optional)
      : this.proxiesAndProviders.scoped(definition, recipient);
  }

  #inScope(definition: BeanDefinition, scope: ContextualScope, optional: boolean): BeanFuture {
    const instances = this.scopes.of(scope);
    if (optional && instances.current() === undefined) return new BeanFuture(undefined);
    const beans = instances.require(definition);
    const future = beans.find(definition);
    if (future !== undefined) return future;
    if (definition.kind !== 'requestValue') {
      return this.#builders[definition.serial]!.mayWait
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

  #shared(definition: BeanDefinition, recipient: Recipient): BeanFuture {
    return this.#resolutions.share(definition, () => this.#build(definition, recipient));
  }

  readonly #buildInScope = (definition: BeanDefinition): BeanFuture =>
    this.#build(definition, definition.scope as ContextualScope);

  readonly #buildWatched = (construction: Construction): BeanFuture =>
    asTask(construction, () => this.#buildInScope(construction.definition));

  #build(definition: BeanDefinition, recipient: Recipient, args?: readonly unknown[]): BeanFuture {
    const builder = this.#builders[definition.serial]!;
    return builder.isPlain
      ? this.#repeat(builder, recipient, new Array(builder.inputs.length), 0)
      : this.#planner.build(builder, recipient, args);
  }

  /** For a bean whose first build was only a call of its constructor: fills `args`, and calls it. */
  #repeat(builder: BeanBuilder, recipient: Recipient, args: unknown[], from: number): BeanFuture {
    const { inputs } = builder;
    for (let index = from; index < inputs.length; index++) {
      const future = this.#evaluate(inputs[index]!, recipient);
      if (future.ready !== undefined)
        return this.#repeatAfter(future, builder, recipient, args, index);
      args[index] = future.value;
    }
    return builder.buildPlain(args);
  }

  #repeatAfter(
    future: BeanFuture,
    builder: BeanBuilder,
    recipient: Recipient,
    args: unknown[],
    index: number,
  ): BeanFuture {
    const resume = (): BeanFuture =>
      this.#repeat(builder, recipient, args.with(index, future.value), index + 1);
    return BeanFuture.later(future.ready!, this.#resolutions.continuing(resume));
  }
}
