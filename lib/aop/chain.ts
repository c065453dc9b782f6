import { describeValue, invalidArgument } from '../errors/arguments.js';
import { toError } from '../errors/report.js';
import { Call, CallView, type Callee, type Link } from './call.js';
import { currentCall, runAs, stack } from './current-call.js';
import { keepContext } from './generators.js';
import type { Invocation } from './join-point.js';

export const MAX_ADVICE_DEPTH = 100;

/** A call at one position of its chain. It never moves, so `proceed` can be called again. */
export class ChainPosition extends CallView implements Invocation {
  declare readonly call: Call;
  declare readonly args: unknown[];
  declare private readonly rest: Link | undefined;

  constructor(call: Call, rest: Link | undefined, args: unknown[]) {
    super();
    this.call = call;
    this.rest = rest;
    this.args = args;
  }

  get callee(): Callee {
    return this.call.callee;
  }

  get attributes(): Map<unknown, unknown> {
    return this.call.attributes;
  }

  proceed(args?: readonly unknown[]): unknown {
    if (this === undefined) {
      throw invalidArgument(
        'proceed was called apart from its invocation.',
        'Write call.proceed().',
      );
    }
    const { call, rest } = this;
    const passed = args === undefined ? this.args : copyArguments(args, call);
    // After an await, or from a queue's callback, the call has to become current again.
    return stack.top === call ? advance(call, rest, passed) : runAs(call, advance, rest, passed);
  }
}

function copyArguments(args: readonly unknown[], call: Call): unknown[] {
  if (Array.isArray(args)) return [...(args as unknown[])];
  throw invalidArgument(
    `Advice on ${call.signature} passed ${describeValue(args)} to proceed().`,
    'Pass all the arguments as one array: call.proceed([a, b]).',
  );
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

function runMethod(call: Call): unknown {
  const { body, target, proxy, plan } = call.callee;
  let result: unknown;
  try {
    result = Reflect.apply(body, target, call.args);
  } finally {
    call.inMethod = false;
  }
  if (typeof result !== 'object' && typeof result !== 'function') return result;
  if (result === target) return proxy;
  if (plan.method.isGenerator) keepContext(result, call);
  else if (result instanceof Promise) {
    // It may be shared or carry properties, so it goes back as it is and its end is never seen.
    call.methodPromise = result;
    call.inMethod = true;
  }
  return result;
}

function advance(call: Call, link: Link | undefined, args: unknown[]): unknown {
  const { isAsync } = call.callee.plan.method;
  if (link === undefined) {
    call.args = args;
    call.inMethod = true;
    return isAsync ? runAsyncMethod(call) : runMethod(call);
  }
  const { interceptor } = link;
  const position = new ChainPosition(call, link.next, args);
  if (!isAsync) return interceptor(position);
  try {
    return Promise.resolve(interceptor(position));
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Counts the calls made by advice, which tells runaway advice from a method's own recursion. */
function adviceDepthOf(callee: Callee): number {
  const caller = currentCall();
  if (caller === undefined) return 0;
  if (caller.inMethod) return caller.adviceDepth;
  if (!caller.inChain) return 0;
  if (caller.adviceDepth < MAX_ADVICE_DEPTH) return caller.adviceDepth + 1;
  const { signature, type } = callee.plan.method;
  throw toError({
    code: 'ADVICE_RECURSION',
    fact: `Advice on ${caller.signature} calls ${signature}, which is advised in turn, over ${MAX_ADVICE_DEPTH} levels deep.`,
    cure: `Leave the beans that the advice calls out of its pointcut, as in && !target(${type.name}).`,
  });
}

function start(callee: Callee, args: unknown[]): unknown {
  const chain = callee.plan.chain();
  const call = new Call(callee, args, adviceDepthOf(callee));
  if (chain === undefined) return runAs(call, advance, chain, args);
  let result: unknown;
  call.inChain = true;
  try {
    result = runAs(call, advance, chain, args);
  } finally {
    call.inChain = false;
  }
  return typeof result === 'object' && result !== call.methodPromise && result instanceof Promise
    ? untilAdviceSettles(call, result)
    : result;
}

function untilAdviceSettles(call: Call, result: Promise<unknown>): Promise<unknown> {
  call.inChain = true;
  return result.then(
    (value) => {
      call.inChain = false;
      return value;
    },
    (error: unknown) => {
      call.inChain = false;
      throw error;
    },
  );
}

/** Runs a method's chain. An `async` method always rejects and never throws. */
export function invoke(callee: Callee, args: unknown[]): unknown {
  if (!callee.plan.method.isAsync) return start(callee, args);
  try {
    return start(callee, args);
  } catch (error) {
    return Promise.reject(error);
  }
}
