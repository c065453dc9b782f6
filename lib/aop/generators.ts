import { AsyncResource } from 'node:async_hooks';
import { isObject, type AnyFunction } from '../annotation/classes.js';
import type { Call } from './call.js';
import { withStackTop } from './current-call.js';

/**
 * A generator's body runs in the context of whoever asks for the next value. This makes each step
 * run in the context of the call instead: its proxy, its request, and any other async state.
 */
export function keepContext(generator: unknown, call: Call): void {
  if (!isObject(generator)) return;
  const context = new AsyncResource('proxybeans.generator');
  for (const key of ['next', 'return', 'throw']) {
    const step = Reflect.get(generator, key) as AnyFunction | undefined;
    if (typeof step !== 'function') continue;
    Reflect.defineProperty(generator, key, {
      configurable: true,
      writable: true,
      value: (...args: unknown[]) =>
        withStackTop(call, () => context.runInAsyncScope(step, generator, ...args)),
    });
  }
}
