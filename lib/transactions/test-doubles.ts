import { contextWithout, currentContexts } from './context.js';
import type { TransactionContext } from './context.js';
import type { ManagerSettings, TransactionDriver } from './driver.js';
import { unmockedDatabase } from './errors.js';
import { PhysicalTransaction } from './physical-transaction.js';

/** The names under which each driver's clients are provided. A pool alone does not know its own. */
const providedNames = new WeakMap<TransactionDriver, Set<string>>();

export function noteProvided({ driver, name }: ManagerSettings): void {
  providedNames.set(driver, (providedNames.get(driver) ?? new Set<string>()).add(name));
}

/** Whether the running code is in a call on a test double that has this manager's name. */
export function isBeneathTestDouble({ driver, name }: ManagerSettings): boolean {
  return currentContexts().some(
    ({ manager }) =>
      manager.driver.testDouble &&
      !driver.testDouble &&
      (providedNames.get(driver)?.has(manager.name) ?? manager.name === name),
  );
}

/** A context whose transaction refuses all work. */
export function refusingContext(manager: ManagerSettings): TransactionContext {
  const transaction = new PhysicalTransaction(contextWithout(manager, 'A test'), {});
  transaction.refuse(unmockedDatabase());
  return transaction.context;
}
