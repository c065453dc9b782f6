import { checkArgument, checkOptions, type Rule } from '../../errors/arguments.js';
import { toProblem, type Fault } from '../../errors/report.js';
import { onGenerator } from '../../errors/unattended.js';
import { createAnnotation, token } from '../../index.js';
import type { Annotation, Class, Decorator, NamedToken, ProxybeansError } from '../../index.js';
import { aQueueName } from './queues.js';

export interface DurableEventListenerOptions {
  /** The listener's pg-boss queue. Stored jobs go by it, so it must stay the same across releases. */
  name: string;
  /** The most times that the listener is called with one event. Default: 10. */
  attempts?: number;
  /** The subclasses of the event that may be published. A job names its subclass by class name. */
  subclasses?: readonly Class[];
}

export interface ListenerDeclaration {
  readonly eventType: Class;
  readonly options: DurableEventListenerOptions;
}

/** Stands for the bean that stores and delivers the events. */
export const DURABLE_EVENTS: NamedToken<object> = token('DurableEvents');

const MOST_ATTEMPTS = 1_000_000;

const aClass: Rule = {
  expected: "the event's class",
  accepts: (value) => typeof value === 'function' && typeof value.prototype === 'object',
};

export function wholeNumber(least: number, most: number): Rule {
  return {
    expected: `a whole number from ${least} to ${most}`,
    accepts: (n) => Number.isInteger(n) && (n as number) >= least && (n as number) <= most,
  };
}

export function isSubclass(type: Class, base: Class): boolean {
  return type.prototype instanceof base;
}

function rulesFor(eventType: Class): Record<keyof DurableEventListenerOptions, Rule> {
  return {
    name: aQueueName,
    attempts: wholeNumber(1, MOST_ATTEMPTS),
    subclasses: {
      expected: `an array of classes that extend ${eventType.name}, each with a name of its own`,
      accepts: (types) =>
        Array.isArray(types) &&
        types.every((type: Class) => aClass.accepts(type) && isSubclass(type, eventType)) &&
        new Set(types.map((type: Class) => type.name)).size === types.length,
    },
  };
}

function missingAdvice(place: string): Fault {
  return {
    code: 'MISSING_ADVICE',
    fact: `${place} has no effect: nothing is registered to store its events.`,
    fix: "Call container.register(pgBoss(boss, pool)), from 'proxybeans/pg-boss'.",
  };
}

export const DURABLE_LISTENER: Annotation<ListenerDeclaration> =
  createAnnotation<ListenerDeclaration>('DurableEventListener', {
    targets: ['method'],
    repeatable: true,
    effect: ({ eventType, options }) =>
      `calls it with each ${eventType.name}, from the pg-boss queue '${options?.name}'`,
    uniqueName: ({ options }) => options?.name,
    check({ value: { eventType, options }, method, has }) {
      const place = `@DurableEventListener on ${method.signature}`;
      try {
        checkOptions(place, options, rulesFor(eventType));
        checkArgument(`The option 'name' of ${place}`, options?.name, aQueueName);
      } catch (error) {
        return error as ProxybeansError;
      }
      if (method.isGenerator) return toProblem(onGenerator(place));
      return has(DURABLE_EVENTS) ? undefined : toProblem(missingAdvice(place));
    },
  });

/**
 * A listener whose events are stored in the publisher's transaction, and delivered after its commit:
 * at least once, on any instance, through the proxy and in a request of its own. It needs `pgBoss()`.
 *
 * @example
 * class Mail { @DurableEventListener(OrderPlaced, { name: 'confirm' }) async confirm(event) {} }
 */
export function DurableEventListener(
  eventType: Class,
  options: DurableEventListenerOptions,
): Decorator {
  checkArgument('The first argument of @DurableEventListener', eventType, aClass);
  return DURABLE_LISTENER({ eventType, options });
}
