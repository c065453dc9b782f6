import { AsyncLocalStorage } from 'node:async_hooks';
import type { Call } from './call.js';

const storage = new AsyncLocalStorage<Call>();

/** The innermost call on the stack. With `exposeProxy: false` it is the only record of a call. */
export const stack: { top: Call | undefined } = { top: undefined };

export function currentCall(): Call | undefined {
  const { top } = stack;
  return top !== undefined && !top.callee.plan.exposeProxy ? top : storage.getStore();
}

/** Runs `step(call, a, b)` as `call`. The arguments are passed along to spare a closure. */
export function runAs<A, B, R>(call: Call, step: (call: Call, a: A, b: B) => R, a: A, b: B): R {
  const outer = stack.top;
  stack.top = call;
  try {
    // Beneath a call from a container that exposes its proxies, that proxy must not show through.
    return call.callee.plan.exposeProxy || storage.getStore() !== undefined
      ? storage.run(call, step, call, a, b)
      : step(call, a, b);
  } finally {
    stack.top = outer;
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
