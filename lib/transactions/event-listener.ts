import { aBoolean, aNumber, checkOptions, oneOf } from '../errors/arguments.js';
import { toError } from '../errors/report.js';
import { EventListener, type Decorator } from '../index.js';
import { innermostScope } from './context.js';
import { Transaction } from './transaction.js';

type Deliver = () => Promise<void>;

const PHASES = {
  BEFORE_COMMIT: (transaction, deliver) => transaction.beforeCommit(deliver),
  AFTER_COMMIT: (transaction, deliver) => transaction.afterCommit(deliver),
  AFTER_ROLLBACK: (transaction, deliver) =>
    transaction.afterCompletion((outcome) => outcome === 'rolledBack' && deliver()),
  AFTER_COMPLETION: (transaction, deliver) => transaction.afterCompletion(deliver),
} satisfies Record<string, (transaction: Transaction, deliver: Deliver) => void>;

export interface TransactionalEventListenerOptions {
  /** Default: `'AFTER_COMMIT'`. */
  phase?: keyof typeof PHASES;
  /**
   * For an event published outside a transaction: `true` runs the listener at once, and `false`
   * skips it. By default it is skipped, with a process warning the first time.
   */
  fallbackExecution?: boolean;
  /** Lower hears first, among the listeners of one event and phase. */
  order?: number;
}

const RULES = { phase: oneOf(...Object.keys(PHASES)), fallbackExecution: aBoolean, order: aNumber };

/** An `@EventListener` that waits for a phase of the transaction in which the event is published. */
export function TransactionalEventListener(
  eventType: abstract new (...args: never[]) => object,
  options?: TransactionalEventListenerOptions,
): Decorator {
  checkOptions('@TransactionalEventListener', options, RULES);
  const { phase = 'AFTER_COMMIT', fallbackExecution, order } = options ?? {};
  let shouldWarn = fallbackExecution === undefined;
  const dispatch = (deliver: Deliver): unknown => {
    innermostScope()?.unit?.requireOpen(`The event ${eventType.name}`);
    const transaction = Transaction.current();
    if (transaction) return PHASES[phase](transaction, deliver);
    if (fallbackExecution) return deliver();
    if (shouldWarn) process.emitWarning(skipped(eventType.name));
    shouldWarn = false;
    return undefined;
  };
  return EventListener(eventType, { order, dispatch });
}

function skipped(event: string): Error {
  return toError({
    code: 'LISTENER_SKIPPED',
    fact: `${event} was published outside a transaction, so a @TransactionalEventListener did not hear it.`,
    cure: 'Publish it from a @Transactional method, or set fallbackExecution to true or false.',
  });
}
