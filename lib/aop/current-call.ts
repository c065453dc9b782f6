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
 * Runs `step(call, a, b)` as `call`, from within `store`, the current one. The arguments are passed
 * along to spare a closure.
 */
export function runAs<A, B, R>(
  call: Call,
  store: Store | undefined,
  step: (call: Call, a: A, b: B) => R,
  a: A,
  b: B,
): R {
  const caller = store?.call;
  // Beneath a call from a container that exposes its proxies, that proxy must not show through.
  const switches = caller !== call && (caller !== undefined || call.callee.plan.exposeProxy);
  if (switches) {
    // With the `finally` below, this is what `storage.run` does, short of reading the store again.
    const activity = store?.activity;
    const variables = store?.variables;
    const isAtHome = activity === call.activity && variables === call.variables;
    storage.enterWith(isAtHome ? call : new ContextStore(call, activity, variables));
  }
  const outer = stack.top;
  stack.top = call;
  try {
    return step(call, a, b);
  } finally {
    stack.top = outer;
    if (switches) storage.enterWith(store);
  }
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
