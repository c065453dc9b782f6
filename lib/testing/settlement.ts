import { inspect, types } from 'node:util';
import v8 from 'node:v8';
import { watchPromise } from '../index.js';

// On Node a recording attaches nothing to a promise, and so knows of one that has settled on the
// same tick: V8's hook says when a promise is resolved, and Node's inspector says how.
const hasHooks = process.versions.bun === undefined && process.versions.deno === undefined;

type Listener = (hasRejected: boolean) => void;

const listeners = new WeakMap<Promise<unknown>, Listener[]>();
/** Watched promises that have been resolved, in that order. Some only follow another promise. */
const resolved = new Set<Promise<unknown>>();
let watched = 0;
let stopHook: (() => void) | undefined;

function stateOf(promise: Promise<unknown>): string {
  const options = { depth: 0, colors: false, customInspect: false, showProxy: true };
  try {
    return /^[^{]*\{\s*<(pending|rejected)>/.exec(inspect(promise, options))?.[1] ?? 'fulfilled';
  } catch {
    // A getter of the outcome threw, so there is one. That must not reach the program.
    return 'fulfilled';
  }
}

/** The hook runs just before the promise's state changes. */
function onResolved(promise: Promise<unknown>): void {
  if (!listeners.has(promise)) return;
  resolved.delete(promise);
  resolved.add(promise);
  // Not queueMicrotask, which fake timers replace.
  void Promise.resolve().then(reportSettled);
}

/** Tells the listeners of all that has settled so far, in the order in which it did. */
export function reportSettled(): void {
  for (const promise of resolved) {
    resolved.delete(promise);
    const state = stateOf(promise);
    if (state === 'pending') continue;
    for (const listener of listeners.get(promise)!) listener(state === 'rejected');
    listeners.delete(promise);
    if (--watched === 0) stopHook!();
  }
}

/** Calls `listener` once the promise has settled, and at the latest on the next `reportSettled`. */
export function whenSettled(promise: PromiseLike<unknown>, listener: Listener): void {
  if (!hasHooks || !types.isPromise(promise)) {
    return void watchPromise(
      promise,
      () => listener(false),
      () => listener(true),
    );
  }
  reportSettled();
  const state = stateOf(promise);
  if (state !== 'pending') return listener(state === 'rejected');
  const others = listeners.get(promise);
  if (others !== undefined) return void others.push(listener);
  listeners.set(promise, [listener]);
  if (watched++ === 0) stopHook = v8.promiseHooks.onSettled(onResolved) as () => void;
}
