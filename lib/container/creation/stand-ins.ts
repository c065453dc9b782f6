import { isObject } from '../../annotation/classes.js';
import { createForwardingProxy } from '../../aop/forwarding-proxy.js';
import { abandon } from '../../aop/promises.js';
import { toError } from '../../errors/report.js';
import type { Definition } from '../definitions/definition.js';
import { targetsOf, type Link } from '../graph/link.js';
import type { RequestScope } from '../scopes/request-scope.js';
import { Slot } from './slot.js';

/** Who will hold a bean. Only one that may outlive the request needs a scoped proxy. */
export type Holder = 'caller' | 'request bean' | 'lasting bean';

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
    private readonly requests: RequestScope,
  ) {}

  scoped(definition: Definition): Slot {
    const peek = (): unknown => this.requests.find()?.peek(definition);
    // No proxy can stand for a primitive, so a prototype gets its request's own.
    const current = peek();
    if (current !== undefined && !isObject(current)) return new Slot(current);
    let slot = this.#scopedProxies.get(definition);
    if (slot === undefined) {
      const link: Link = { kind: 'bean', definition };
      const proxy = createForwardingProxy({
        description: `scoped proxy of ${definition.label}`,
        type: definition.type,
        find: () => valueNow(this.resolve(link, 'caller'), link),
        prepare: () => this.resolve(link, 'caller').ready,
        peek,
        isReachable: () => this.requests.find() !== undefined,
      });
      this.#scopedProxies.set(definition, (slot = new Slot(proxy)));
    }
    return slot;
  }

  lazy(link: Link): Slot {
    const definition = link.kind === 'bean' ? link.definition : undefined;
    if (definition?.scope === 'request') return this.scoped(definition);
    let held: Slot | undefined;
    const hold = (): Slot => {
      if (held !== undefined) return held;
      held = this.resolve(link, 'lasting bean');
      held.ready?.catch(() => (held = undefined));
      return held;
    };
    const proxy = createForwardingProxy({
      description: `lazy proxy of ${definition?.label ?? 'a list'}`,
      type: definition ? definition.type : Array,
      find: () => valueNow(hold(), link),
      prepare: () => hold().ready,
      peek: () => held?.value,
      isReachable: () => true,
    });
    return new Slot(proxy);
  }

  provider(link: Link): Slot {
    return new Slot(() => valueNow(this.resolve(link, 'caller'), link));
  }

  maker(definition: Definition, isAsync: boolean): Slot {
    const link: Link = { kind: 'bean', definition };
    const make = (args: unknown[]): Slot =>
      this.resolve(link, this.requests.find() ? 'caller' : 'lasting bean', args);
    if (!isAsync) return new Slot((...args: unknown[]) => valueNow(make(args), link));
    return new Slot(async (...args: unknown[]) => {
      const slot = make(args);
      await slot.ready;
      return slot.value;
    });
  }
}
