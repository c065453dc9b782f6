import { aFunction, checkArgument } from '../errors/arguments.js';
import { ContextStore, VariableValue } from './context-store.js';
import { currentStore, keepContextEnabled, runWithStore } from './current-call.js';

/** Dropping the value that a new one hides keeps none alive in work that schedules itself again. */
function without(list: VariableValue | undefined, hidden: object): VariableValue | undefined {
  if (list === undefined) return undefined;
  const { variable, value } = list;
  if (variable === hidden) return list.next;
  const next = without(list.next, hidden);
  return next === list.next ? list : new VariableValue(variable, value, next);
}

/**
 * A value that follows the running code across `await`, as that of an `AsyncLocalStorage` does. All
 * variables share the library's one storage, so another adds nothing to the cost of a promise.
 *
 * @example
 * const tenant = new ContextVariable<string>();
 * await tenant.run('acme', () => orders.place(cart)); // In there, tenant.get() is 'acme'.
 */
export class ContextVariable<T> {
  /** The value of the innermost `run` around the running code. */
  get(): T | undefined {
    let entry = currentStore()?.variables;
    while (entry !== undefined && entry.variable !== this) entry = entry.next;
    return entry?.value as T | undefined;
  }

  /** Calls `work`. It, and all that it starts, sees `value`. */
  run<Args extends unknown[], R>(value: T, work: (...args: Args) => R, ...args: Args): R {
    checkArgument('The second argument of ContextVariable.run', work, aFunction);
    keepContextEnabled();
    const store = currentStore();
    const variables = new VariableValue(this, value, without(store?.variables, this));
    const next = new ContextStore(store?.call, store?.activity, variables);
    return runWithStore(store, next, work, ...args);
  }
}
