import { isObject } from '../../annotation/classes.js';
import { isPlainFunction } from '../../aop/proxy-kind.js';
import { createForwardingProxy } from '../../aop/forwarding-proxy.js';
import { abandon } from '../../aop/promises.js';
import { invalidArgument } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import { isContextual, type ContextualScope } from '../declarations/scope.js';
import type { BeanDefinition } from '../definitions/definition.js';
import type { BeanGraph } from '../graph/bean-graph.js';
import { codeOf, injectionsOf, useOf } from '../graph/function-use.js';
import { targetsOf, type Selection } from '../graph/selection.js';
import type { ContextualScopes } from '../scopes/contextual-scopes.js';
import { runsOf } from '../scopes/scope-context.js';
import { runContext } from '../scopes/scope-instance.js';
import { BeanFuture } from './bean-future.js';

/**
 * Who will hold a bean: a caller, a singleton or prototype, or a bean of a contextual scope. Only a
 * caller, or a bean of its own scope, holds a scoped bean without a scoped proxy.
 */
export type Recipient = 'caller' | 'lasting bean' | ContextualScope;

export type Resolve = (
  selection: Selection,
  recipient: Recipient,
  args?: readonly unknown[],
) => BeanFuture;

/** The value of a selection's future, for a caller that cannot wait. */
export function valueNow(future: BeanFuture, selection: Selection): unknown {
  if (future.ready === undefined) return future.value;
  abandon(future.ready);
  const labels = targetsOf(selection).map((target) => target.label);
  throw toError({
    code: 'ASYNC_BEAN',
    fact: `${labels.join(', ')} cannot be had at once: it, or a bean that it needs, has an async factory or @PostConstruct method.`,
    fix: 'Await container.getAsync(), or container.start() for a singleton that is not lazy. A @Bean method that returns a promise must be declared async.',
  });
}

/** Makes what is injected in the place of a bean that is to be resolved later. */
export class ProxiesAndProviders {
  readonly #scopedProxies = new Map<BeanDefinition, BeanFuture>();

  constructor(
    private readonly resolve: Resolve,
    private readonly scopes: ContextualScopes,
    private readonly graph: BeanGraph,
    /** A singleton, if it has been built. */
    private readonly peekSingleton: (definition: BeanDefinition) => unknown,
  ) {}

  scoped(definition: BeanDefinition, recipient: Recipient): BeanFuture {
    const instances = this.scopes.of(definition.scope as ContextualScope);
    const peek = (): unknown => instances.current()?.beans.peek(definition);
    const current = peek();
    if (current !== undefined && !isObject(current))
      return this.#primitive(definition, current, recipient);
    let future = this.#scopedProxies.get(definition);
    if (future === undefined) {
      const selection: Selection = { kind: 'bean', definition };
      const proxy = createForwardingProxy({
        description: `scoped proxy of ${definition.label}`,
        type: definition.type,
        factory: definition.factory,
        use: () => useOf(this.graph, definition),
        find: () => valueNow(this.resolve(selection, 'caller'), selection),
        prepare: () => this.resolve(selection, 'caller').ready,
        peek,
        isReachable: () => instances.current() !== undefined,
      });
      this.#scopedProxies.set(definition, (future = new BeanFuture(proxy)));
    }
    return future;
  }

  lazy(selection: Selection, recipient: Recipient): BeanFuture {
    const definition = selection.kind === 'bean' ? selection.definition : undefined;
    if (definition && isContextual(definition.scope)) return this.scoped(definition, recipient);
    const isGiven = definition?.kind === 'value' && definition.binding === undefined;
    const given = isGiven ? definition.create([]) : undefined;
    let held: BeanFuture | undefined;
    const hold = (): BeanFuture => {
      if (held !== undefined) return held;
      held = this.resolve(selection, 'lasting bean');
      held.ready?.catch(() => (held = undefined));
      return held;
    };
    const proxy = createForwardingProxy({
      description: `lazy proxy of ${definition?.label ?? 'a list'}`,
      type: definition
        ? definition.type
        : selection.kind === 'list' && selection.byName
          ? Map
          : Array,
      factory: definition?.factory,
      use: () => definition && useOf(this.graph, definition),
      find: () => valueNow(hold(), selection),
      prepare: () => hold().ready,
      peek: () =>
        held?.value ??
        given ??
        (definition?.scope === 'singleton' ? this.peekSingleton(definition) : undefined),
      isReachable: () => true,
    });
    return new BeanFuture(proxy);
  }

  provider(selection: Selection): BeanFuture {
    return new BeanFuture(() => valueNow(this.resolve(selection, 'caller'), selection));
  }

  maker(definition: BeanDefinition, isAsync: boolean): BeanFuture {
    const selection: Selection = { kind: 'bean', definition };
    const { scope } = definition;
    // A bean method that is called where its scope is in progress gives that instance's own bean.
    const recipient = (): Recipient =>
      !isContextual(scope) || this.scopes.of(scope).current() ? 'caller' : 'lasting bean';
    const make = (args: unknown[]): BeanFuture => this.resolve(selection, recipient(), args);
    if (!isAsync) return new BeanFuture((...args: unknown[]) => valueNow(make(args), selection));
    return new BeanFuture(async (...args: unknown[]) => {
      const future = make(args);
      await future.ready;
      return future.value;
    });
  }

  /**
   * Refuses a scope's value that is good only for calling, where a scoped proxy that cannot be
   * called stands for it. That call would fail without reaching the proxy.
   */
  checkFunctionValue(definition: BeanDefinition, value: object): void {
    if (typeof this.#scopedProxies.get(definition)?.value !== 'object') return;
    if (!isPlainFunction(value)) return;
    const holders = injectionsOf(this.graph, definition)
      .map((holder) => holder.definition)
      .filter(({ scope }) => scope !== definition.scope);
    if (holders.some((holder) => codeOf(holder).includes('getTarget'))) return;
    const { label } = definition;
    const where = holders.length > 0 ? ` in ${holders.map((each) => each.label).join(', ')}` : '';
    throw invalidArgument(
      `The value of ${label} is a function, but its scoped proxy${where} was made for an object, and cannot be called.`,
      `Depend on provider(${label}), which gives the function itself, or put the function in an object.`,
    );
  }

  /**
   * No proxy can stand for a primitive. A prototype gets the value of the moment, and a request bean
   * that of a scope which its request runs inside. Any other bean would keep it for too long.
   */
  #primitive({ label, scope }: BeanDefinition, value: unknown, recipient: Recipient): BeanFuture {
    const order = runsOf(runContext()).map(({ instance }) => instance.scope.key);
    const isEnclosed =
      recipient === 'request' && order.indexOf(recipient) < order.indexOf(scope as ContextualScope);
    if (!isContextual(recipient) || isEnclosed) return new BeanFuture(value);
    throw toError({
      code: 'INVALID_ARGUMENT',
      fact: `${label} is a ${String(scope)}-scoped ${value === null ? 'null' : typeof value}, and a ${String(recipient)}-scoped bean would keep it after it has changed.`,
      fix: `Depend on provider(${label}), and call it when you need the value.`,
    });
  }
}
