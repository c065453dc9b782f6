import type { AnyFunction } from '../annotation/classes.js';
import type { Call } from './call.js';
import { keepContext } from './generators.js';
import { isPromise } from './promises.js';

/** `Reflect.apply`, with direct calls for the usual numbers of arguments, which V8 makes faster. */
function callBody(body: AnyFunction, target: object, args: unknown[]): unknown {
  switch (args.length) {
    case 0:
      return Reflect.apply(body, target, []);
    case 1:
      return Reflect.apply(body, target, [args[0]]);
    case 2:
      return Reflect.apply(body, target, [args[0], args[1]]);
    default:
      return Reflect.apply(body, target, args);
  }
}

function runAsyncMethod(call: Call): Promise<unknown> {
  const { body, target, proxy } = call.callee;
  let promise: Promise<unknown>;
  try {
    promise = Promise.resolve(Reflect.apply(body, target, call.args));
  } catch (error) {
    // Only a stub in the method's place can throw.
    promise = Promise.reject(error);
  }
  return (call.methodPromise = promise.then(
    (result) => {
      call.inMethod = false;
      return result === target ? proxy : result;
    },
    (error: unknown) => {
      call.inMethod = false;
      throw error;
    },
  ));
}

export function runSyncMethod(call: Call): unknown {
  const { body, target, proxy, plan } = call.callee;
  let result: unknown;
  try {
    result = callBody(body, target, call.args);
  } finally {
    call.inMethod = false;
  }
  if (typeof result !== 'object' && typeof result !== 'function') return result;
  if (result === target) return proxy;
  if (plan.method.isGenerator) keepContext(result, call);
  else if (isPromise(result)) {
    // It may be shared or carry properties, so it goes back as it is and its end is never seen.
    call.methodPromise = result;
    call.inMethod = true;
  }
  return result;
}

/** The end of every chain. The method runs on the bare object, and `this` comes back as the proxy. */
export function runMethod(call: Call, args: unknown[]): unknown {
  call.args = args;
  call.inMethod = true;
  return call.callee.plan.method.isAsync ? runAsyncMethod(call) : runSyncMethod(call);
}
