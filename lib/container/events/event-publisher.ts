import { isObject, type AnyFunction } from '../../annotation/classes.js';
import { memberRecords } from '../../annotation/lookup.js';
import { byOrder } from '../../aop/weaver.js';
import { checkArgument, type Rule } from '../../errors/arguments.js';
import { EVENT_LISTENER } from '../declarations/members.js';
import type { BeanEntry, Resolver } from '../resolution/resolver.js';

/** Every container has one. Depend on it to publish events to `@EventListener` methods. */
export abstract class EventPublisher {
  /**
   * Calls the listeners of the event's class and of its base classes, one after another, awaiting
   * each. If one throws, the rest are not called and the promise rejects with that error.
   */
  abstract publish(event: object): Promise<void>;
}

interface Listener {
  readonly order: number | undefined;
  handle(event: object): unknown;
}

const anEvent: Rule = {
  expected: "an instance of the event's class",
  accepts: (value) => isObject(value) && typeof value !== 'function',
};

export class ListenerRegistry extends EventPublisher {
  readonly #resolver: Resolver;
  #cache: { catalog: readonly BeanEntry[]; listeners: Listener[] } | undefined;

  constructor(resolver: Resolver) {
    super();
    this.#resolver = resolver;
  }

  async publish(event: object): Promise<void> {
    checkArgument('The event given to publish()', event, anEvent);
    const catalog = this.#resolver.catalog();
    if (this.#cache?.catalog !== catalog) {
      this.#cache = {
        catalog,
        listeners: catalog.flatMap((entry) => this.#listenersOf(entry)).sort(byOrder),
      };
    }
    for (const listener of this.#cache.listeners) {
      const pending = listener.handle(event);
      if (pending !== undefined) await (pending as Promise<unknown>);
    }
  }

  #listenersOf({ reference, type }: BeanEntry): Listener[] {
    const records = memberRecords(type, EVENT_LISTENER);
    return records.map(({ member, value: { eventType, order, dispatch } }, index) => {
      // A method that listens for a class and for its subclass is called once, for the first of them.
      const earlier = records
        .slice(0, index)
        .filter((other) => other.member === member && other.value.dispatch === dispatch)
        .map(({ value }) => value.eventType);
      return {
        order,
        handle: (event) => {
          if (!(event instanceof eventType) || earlier.some((other) => event instanceof other))
            return undefined;
          const deliver = async (): Promise<void> => {
            const bean = (await this.#resolver.getFuture(reference)).value;
            // A factory may decide that there is no listener.
            if (!isObject(bean)) return;
            await Reflect.apply(Reflect.get(bean, member!) as AnyFunction, bean, [event]);
          };
          return dispatch ? dispatch(deliver, event as never) : deliver();
        },
      };
    });
  }
}
