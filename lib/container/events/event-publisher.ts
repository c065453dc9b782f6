import { isObject, type AnyFunction } from '../../annotation/classes.js';
import { memberRecords } from '../../annotation/lookup.js';
import { byOrder } from '../../aop/weaver.js';
import { checkArgument, type Rule } from '../../errors/arguments.js';
import { EVENT_LISTENER } from '../declarations/members.js';
import type { BeanEntry, Kernel } from '../resolution/resolver.js';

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
  hear(event: object): unknown;
}

const anEvent: Rule = {
  expected: "an instance of the event's class",
  accepts: (value) => isObject(value) && typeof value !== 'function',
};

export class ListenerRegistry extends EventPublisher {
  readonly #kernel: Kernel;
  #cache: { catalog: readonly BeanEntry[]; listeners: Listener[] } | undefined;

  constructor(kernel: Kernel) {
    super();
    this.#kernel = kernel;
  }

  async publish(event: object): Promise<void> {
    checkArgument('The event given to publish()', event, anEvent);
    const catalog = this.#kernel.catalog();
    if (this.#cache?.catalog !== catalog) {
      this.#cache = {
        catalog,
        listeners: catalog.flatMap((entry) => this.#listenersOf(entry)).sort(byOrder),
      };
    }
    for (const listener of this.#cache.listeners) {
      const pending = listener.hear(event);
      if (pending !== undefined) await (pending as Promise<unknown>);
    }
  }

  #listenersOf({ reference, type }: BeanEntry): Listener[] {
    return memberRecords(type, EVENT_LISTENER).map(
      ({ member, value: { eventType, order, dispatch } }) => ({
        order,
        hear: (event) => {
          if (!(event instanceof eventType)) return undefined;
          const deliver = async (): Promise<void> => {
            const bean = (await this.#kernel.getSlot(reference)).value as object;
            await Reflect.apply(Reflect.get(bean, member!) as AnyFunction, bean, [event]);
          };
          return dispatch ? dispatch(deliver, event as never) : deliver();
        },
      }),
    );
  }
}
