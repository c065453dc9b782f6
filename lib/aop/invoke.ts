import { toError } from '../errors/report.js';
import { Call, type Callee, type ChainNode } from './call.js';
import { runChain } from './chain-position.js';
import { callIn, currentStore, enterCall, restoreStore, stack } from './current-call.js';
import { isPromise, lendMembers } from './promises.js';
import { runMethod, runSyncMethod } from './run-method.js';

const MAX_ADVICE_DEPTH = 100;

/** Counts the calls made by advice, which tells runaway advice from a method's own recursion. */
function adviceDepthOf(callee: Callee, caller: Call | undefined): number {
  if (caller === undefined) return 0;
  if (caller.inMethod) return caller.adviceDepth;
  if (!caller.inChain) return 0;
  if (caller.adviceDepth < MAX_ADVICE_DEPTH) return caller.adviceDepth + 1;
  const { signature, type } = callee.plan.method;
  throw toError({
    code: 'ADVICE_RECURSION',
    fact: `Advice on ${caller.callee.plan.method.signature} calls ${signature}, which is advised in turn, over ${MAX_ADVICE_DEPTH} levels deep.`,
    fix: `Leave the beans that the advice calls out of its pointcut, as in && !target(${type.name}).`,
  });
}

/** A synchronous call that has no advice and stays out of the async context. */
function callDirectly(callee: Callee, args: unknown[]): unknown {
  const caller = stack.top;
  const call = new Call(callee, undefined, args, adviceDepthOf(callee, caller));
  call.inMethod = true;
  stack.top = call;
  try {
    return runSyncMethod(call);
  } finally {
    stack.top = caller;
  }
}

function start(callee: Callee, chain: ChainNode | undefined, args: unknown[]): unknown {
  const usesContext = callee.plan.usesContext();
  const store = usesContext ? currentStore() : undefined;
  const outer = stack.top;
  const caller = usesContext ? callIn(store) : outer;
  const call = new Call(callee, store, args, adviceDepthOf(callee, caller));
  const hasEntered = enterCall(call, store);
  let result: unknown;
  stack.top = call;
  try {
    if (chain === undefined) return runMethod(call, args);
    call.inChain = true;
    result = runChain(call, chain);
  } finally {
    call.inChain = false;
    stack.top = outer;
    if (hasEntered) restoreStore(store);
  }
  if (result === call.methodPromise || !isPromise(result)) return result;
  call.inChain = true;
  // To follow an outermost call would cost a promise, and not to do so counts one level too many at worst.
  return call.adviceDepth === 0 && callee.plan.method.isAsync
    ? result
    : untilAdviceSettles(call, result);
}

function untilAdviceSettles(call: Call, result: PromiseLike<unknown>): PromiseLike<unknown> {
  const settled = result.then(
    (value) => {
      call.inChain = false;
      return value;
    },
    (error: unknown) => {
      call.inChain = false;
      throw error;
    },
  );
  const { callee, methodPromise } = call;
  if (!callee.plan.method.isAsync) lendMembers(methodPromise ?? result, settled);
  return settled;
}

/** Runs a method's chain. An `async` method always rejects and never throws. */
export function invoke(callee: Callee, args: unknown[]): unknown {
  const { plan } = callee;
  if (!plan.method.isAsync) {
    const chain = plan.chain();
    if (chain === undefined && !plan.usesContext()) return callDirectly(callee, args);
    return start(callee, chain, args);
  }
  try {
    return start(callee, plan.chain(), args);
  } catch (error) {
    return Promise.reject(error);
  }
}
