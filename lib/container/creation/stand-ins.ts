import { isObject } from '../../annotation/classes.js';
import { createForwardingProxy } from '../../aop/forwarding-proxy.js';
import { abandon } from '../../aop/promises.js';
import { toError } from '../../errors/report.js';
import { isContextual, type ContextualScope } from '../declarations/scope.js';
import type { Definition } from '../definitions/definition.js';
import { targetsOf, type Link } from '../graph/link.js';
import type { ContextualScopes } from '../scopes/contextual-scopes.js';
import { currentContext, runsOf } from '../scopes/scope-context.js';
import { Slot } from './slot.js';

/**
 * Who will hold a bean: a caller, a singleton or prototype, or a bean of a contextual scope. Only a
 * caller, or a bean of its own scope, holds a scoped bean without a scoped proxy.
 */
export type Holder = 'caller' | 'lasting bean' | ContextualScope;

export type Resolve = (link: Link, holder: Holder, args?: readonly unknown[]) => Slot;

/** The value of a link's slot, for a caller that cannot wait. */
export function valueNow(slot: Slot, link: Link): unknown {
  if (slot.ready === undefined) return slot.value;
  abandon(slot.ready);
  const labels = targetsOf(link).map((target) => target.label);
  throw toError({
    code: 'ASYNC_BEAN',
    fact: `${labels.join(', ')} cannot be had at once: it, or a bean that it needs, has an async factory or @PostConstruct method.`,
    cure: 'Await container.getAsync(), or container.start() for a singleton that is not lazy. A @Bean method that returns a promise must be declared async.',
  });
}

/** Makes what is injected in the place of a bean that is to be resolved later. */
export class StandIns {
  readonly #scopedProxies = new Map<Definition, Slot>();

  constructor(
    private readonly resolve: Resolve,
    private readonly scopes: ContextualScopes,
    /** A singleton, if it has been built. */
    private readonly peekSingleton: (definition: Definition) => unknown,
  ) {}

  scoped(definition: Definition, holder: Holder): Slot {
    const instances = this.scopes.of(definition.scope as ContextualScope);
    const peek = (): unknown => instances.current()?.beans.peek(definition);
    const current = peek();
    if (current !== undefined && !isObject(current))
      return this.#primitive(definition, current, holder);
    let slot = this.#scopedProxies.get(definition);
    if (slot === undefined) {
      const link: Link = { kind: 'bean', definition };
      const proxy = createForwardingProxy({
        description: `scoped proxy of ${definition.label}`,
        type: definition.type,
        factory: definition.factory,
        find: () => valueNow(this.resolve(link, 'caller'), link),
        prepare: () => this.resolve(link, 'caller').ready,
        peek,
        isReachable: () => instances.current() !== undefined,
      });
      this.#scopedProxies.set(definition, (slot = new Slot(proxy)));
    }
    return slot;
  }

  lazy(link: Link, holder: Holder): Slot {
    const definition = link.kind === 'bean' ? link.definition : undefined;
    if (definition && isContextual(definition.scope)) return this.scoped(definition, holder);
    const isGiven = definition?.kind === 'value' && definition.binding === undefined;
    const given = isGiven ? definition.create([]) : undefined;
    let held: Slot | undefined;
    const hold = (): Slot => {
      if (held !== undefined) return held;
      held = this.resolve(link, 'lasting bean');
      held.ready?.catch(() => (held = undefined));
      return held;
    };
    const proxy = createForwardingProxy({
      description: `lazy proxy of ${definition?.label ?? 'a list'}`,
      type: definition ? definition.type : link.kind === 'list' && link.byName ? Map : Array,
      factory: definition?.factory,
      find: () => valueNow(hold(), link),
      prepare: () => hold().ready,
      peek: () =>
        held?.value ??
        given ??
        (definition?.scope === 'singleton' ? this.peekSingleton(definition) : undefined),
      isReachable: () => true,
    });
    return new Slot(proxy);
  }

  provider(link: Link): Slot {
    return new Slot(() => valueNow(this.resolve(link, 'caller'), link));
  }

  maker(definition: Definition, isAsync: boolean): Slot {
    const link: Link = { kind: 'bean', definition };
    const { scope } = definition;
    // A bean method that is called where its scope is in progress gives that instance's own bean.
    const holder = (): Holder =>
      !isContextual(scope) || this.scopes.of(scope).current() ? 'caller' : 'lasting bean';
    const make = (args: unknown[]): Slot => this.resolve(link, holder(), args);
    if (!isAsync) return new Slot((...args: unknown[]) => valueNow(make(args), link));
    return new Slot(async (...args: unknown[]) => {
      const slot = make(args);
      await slot.ready;
      return slot.value;
    });
  }

  /**
   * No proxy can stand for a primitive. A prototype gets the value of the moment, and a request bean
   * that of a scope which its request runs inside. Any other bean would keep it for too long.
   */
  #primitive({ label, scope }: Definition, value: unknown, holder: Holder): Slot {
    const order = runsOf(currentContext()).map(({ instance }) => instance.scope.key);
    const isEnclosed =
      holder === 'request' && order.indexOf(holder) < order.indexOf(scope as ContextualScope);
    if (!isContextual(holder) || isEnclosed) return new Slot(value);
    throw toError({
      code: 'INVALID_ARGUMENT',
      fact: `${label} is a ${String(scope)}-scoped ${value === null ? 'null' : typeof value}, and a ${String(holder)}-scoped bean would keep it after it has changed.`,
      cure: `Depend on provider(${label}), and call it when you need the value.`,
    });
  }
}
