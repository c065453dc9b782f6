import { aBoolean, aNumber, checkOptions, oneOf } from '../errors/arguments.js';
import { toError } from '../errors/report.js';
import { EventListener, type Decorator } from '../index.js';
import type { Phase } from './callbacks.js';
import { innermostContext } from './context.js';
import type { TransactionOutcome } from './driver.js';

const PHASES = {
  BEFORE_COMMIT: 'beforeCommit',
  AFTER_COMMIT: 'afterCommit',
  AFTER_ROLLBACK: 'afterCompletion',
  AFTER_COMPLETION: 'afterCompletion',
} satisfies Record<string, Phase>;

export interface TransactionalEventListenerOptions {
  /** Default: `'AFTER_COMMIT'`. */
  phase?: keyof typeof PHASES;
  /**
   * For an event published outside a transaction: `true` runs the listener at once, and `false`
   * skips it. By default it is skipped, with a process warning the first time.
   */
  fallbackExecution?: boolean;
  /** Lower is called first, among all the listeners of one phase of a transaction. */
  order?: number;
}

const RULES = { phase: oneOf(...Object.keys(PHASES)), fallbackExecution: aBoolean, order: aNumber };

type Dispatch = (deliver: () => Promise<void>, event: object) => unknown;

/** A method is called once for each `dispatch`, so uses with equal options share theirs. */
const dispatches = new Map<string, Dispatch>();
/** The classes of the events that have been skipped with a warning, since their latest listener. */
const warnedOf = new WeakSet<object>();

function createDispatch(
  phase: keyof typeof PHASES,
  { fallbackExecution, order }: TransactionalEventListenerOptions,
): Dispatch {
  return (deliver, { constructor: type }) => {
    const boundary = innermostContext()?.boundary;
    if (boundary) {
      boundary.requireOpen(`The event ${type.name}`);
      const callback = (outcome?: TransactionOutcome): unknown =>
        (phase !== 'AFTER_ROLLBACK' || outcome === 'rolledBack') && deliver();
      const takesAnyOutcome = phase === 'AFTER_COMPLETION';
      return boundary.defer({ phase: PHASES[phase], boundary, callback, order, takesAnyOutcome });
    }
    if (fallbackExecution) return deliver();
    if (fallbackExecution === undefined && !warnedOf.has(type)) {
      warnedOf.add(type);
      process.emitWarning(skipped(type.name));
    }
    return undefined;
  };
}

/** An `@EventListener` that waits for a phase of the transaction in which the event is published. */
export function TransactionalEventListener(
  eventType: abstract new (...args: never[]) => object,
  options?: TransactionalEventListenerOptions,
): Decorator {
  checkOptions('@TransactionalEventListener', options, RULES);
  const { phase = 'AFTER_COMMIT', fallbackExecution, order } = options ?? {};
  warnedOf.delete(eventType);
  const key = [phase, fallbackExecution, order].join();
  if (!dispatches.has(key))
    dispatches.set(key, createDispatch(phase, { fallbackExecution, order }));
  return EventListener(eventType, { order, dispatch: dispatches.get(key) });
}

function skipped(event: string): Error {
  return toError({
    code: 'LISTENER_SKIPPED',
    fact: `${event} was published outside a transaction, so a @TransactionalEventListener was not called.`,
    fix: 'Publish it from a @Transactional method, or set fallbackExecution to true or false.',
  });
}
