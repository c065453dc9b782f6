import { AsyncLocalStorage } from 'node:async_hooks';
import type { Call } from './call.js';
import { ContextStore, type Activity } from './context-store.js';

type Store = ContextStore<Call>;

// One storage serves calls, scopes and context variables, in all containers. Node 20 keeps each
// storage for good, and visits it for every promise and socket write in the process.
const storage = new AsyncLocalStorage<Store | undefined>();
let mustStayEnabled = false;
let isAnyCallExposed = false;

/** The innermost call on the stack. With `exposeProxy: false` it is the only record of a call. */
export const stack: { top: Call | undefined } = { top: undefined };

export function currentStore(): Store | undefined {
  return storage.getStore();
}

export function currentActivity(): Activity | undefined {
  return storage.getStore()?.activity;
}

export function currentCall(): Call | undefined {
  return callIn(currentStore());
}

/** The call in progress, given the current store. */
export function callIn(store: Store | undefined): Call | undefined {
  const { top } = stack;
  return top !== undefined && !top.callee.plan.exposeProxy ? top : store?.call;
}

/**
 * Puts `call` in the async context in the place of `store`, the current one, if it has to be there.
 * If so it returns true, and the caller must call `restoreStore(store)` before it returns or throws.
 * The two are what `storage.run` does, short of a callback and of reading the store again.
 */
export function enterCall(call: Call, store: Store | undefined): boolean {
  const caller = store?.call;
  // Beneath a call from a container that exposes its proxies, that proxy must not show through.
  if (caller === call || (caller === undefined && !call.callee.plan.exposeProxy)) return false;
  const activity = store?.activity;
  const variables = store?.variables;
  const isAtHome = activity === call.activity && variables === call.variables;
  storage.enterWith(isAtHome ? call : new ContextStore(call, activity, variables));
  return true;
}

export function restoreStore(store: Store | undefined): void {
  storage.enterWith(store);
}

/** Runs `work` with `top` as the call on the stack. The async context is the caller's to switch. */
export function withStackTop<R>(top: Call | undefined, work: () => R): R {
  const outer = stack.top;
  stack.top = top;
  try {
    return work();
  } finally {
    stack.top = outer;
  }
}

/** Runs `work` with `next` in the place of `store`, the current one. */
export function runWithStore<Args extends unknown[], R>(
  store: Store | undefined,
  next: Store,
  work: (...args: Args) => R,
  ...args: Args
): R {
  // This is what `storage.run` does, short of reading the store again.
  storage.enterWith(next);
  try {
    return work(...args);
  } finally {
    storage.enterWith(store);
  }
}

/** Runs `work` in another activity, and in the same call. */
export function runInActivity<Args extends unknown[], R>(
  activity: Activity,
  work: (...args: Args) => R,
  ...args: Args
): R {
  const store = currentStore();
  const next = new ContextStore(store?.call, activity, store?.variables);
  return runWithStore(store, next, work, ...args);
}

/** Says that calls, scopes or variables rely on the async context from now on. */
export function keepContextEnabled(): void {
  mustStayEnabled = true;
}

/** Says that the async context may hold a call from now on. */
export function expectExposedCalls(): void {
  mustStayEnabled = isAnyCallExposed = true;
}

export function hasExposedCalls(): boolean {
  return isAnyCallExposed;
}

/** On Node 20 an enabled storage slows every promise, so one that only start-up used is let go. */
export function releaseContext(): void {
  if (!mustStayEnabled) storage.disable();
}
