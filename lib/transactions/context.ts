import { ContextVariable } from '../index.js';
import type { Boundary } from './boundary.js';
import type { ManagerSettings, TransactionDriver } from './driver.js';
import type { Participant } from './participant.js';
import type { Turn } from './turn.js';

/** Where the innermost transactional call on one driver stands. It follows the async context. */
export interface TransactionContext {
  readonly manager: ManagerSettings;
  /** The call, as messages name it. */
  readonly name: string;
  /** Absent where the call runs without a transaction. */
  readonly boundary: Boundary | undefined;
  /** Present where the call joined `boundary`. Otherwise it began it, and so ends it. */
  readonly participant: Participant | undefined;
  /** The nearest context further out whose transaction was suspended, with its connection. */
  readonly suspended: TransactionContext | undefined;
  /** Present inside `use`, whose work has the connection to itself while it lasts. */
  readonly turn: Turn | undefined;
}

const NONE: readonly TransactionContext[] = [];
const current = new ContextVariable<readonly TransactionContext[]>();

/** One for each driver in use, the innermost last. */
export function currentContexts(): readonly TransactionContext[] {
  return current.get() ?? NONE;
}

export function contextOf(driver: TransactionDriver): TransactionContext | undefined {
  return currentContexts().find(({ manager }) => manager.driver === driver);
}

/** The innermost context that has a transaction, which may have ended. */
export function innermostContext(): TransactionContext | undefined {
  return currentContexts().findLast(({ boundary }) => boundary !== undefined);
}

/** A single connection is also held while its transaction ends, when a subscriber may ask for it. */
function isHolder({ boundary, manager }: TransactionContext): boolean {
  if (boundary === undefined) return false;
  const { isOpen, held } = boundary.root;
  return isOpen || (manager.driver.singleConnection === true && held.isHeld);
}

/** From `context` outwards, the first whose transaction still holds a connection. */
export function holderFrom(context?: TransactionContext): TransactionContext | undefined {
  while (context && !isHolder(context)) context = context.suspended;
  return context;
}

/** A context with no transaction, which suspends the one in progress. */
export function contextWithout(manager: ManagerSettings, name: string): TransactionContext {
  const outer = contextOf(manager.driver);
  const suspended = holderFrom(outer);
  const turn = outer?.boundary ? undefined : outer?.turn;
  return { manager, name, boundary: undefined, participant: undefined, suspended, turn };
}

export function enter<Args extends unknown[], R>(
  context: TransactionContext,
  work: (...args: Args) => R,
  ...args: Args
): R {
  const { driver } = context.manager;
  const contexts = currentContexts().filter(({ manager }) => manager.driver !== driver);
  contexts.push(context);
  return current.run(contexts, work, ...args);
}

/** Runs `work` in transactions that `currentContexts` gave earlier. */
export function withContexts<R>(contexts: readonly TransactionContext[], work: () => R): R {
  return current.run(contexts, work);
}

/** A socket calls its listeners in the context that opened it, which must not be a transaction's. */
export function outsideTransactions<R>(work: () => R): R {
  return currentContexts() === NONE ? work() : current.run(NONE, work);
}
