import type { CallTest, FlowMatcher } from '../pointcut/matcher.js';
import type { Call } from './call.js';
import type { ChainPosition } from './chain-position.js';
import { ContextVariable } from './context-variable.js';
import type { Interceptor, Invocation } from './join-point.js';
import { isPromise, watchPromise } from './promises.js';

/** A call that starts a `cflow`. Work that outlives the call is no longer in its flow. */
interface FlowEntry {
  readonly flow: FlowMatcher;
  /** Absent once the call has ended. */
  call: Call | undefined;
  readonly outer: FlowEntry | undefined;
}

const entries = new ContextVariable<FlowEntry>();

function isInFlow(flow: FlowMatcher, call: Call): boolean {
  for (let entry = entries.get(); entry !== undefined; entry = entry.outer) {
    if (entry.flow !== flow || entry.call === undefined) continue;
    if (flow.kind === 'cflow' || entry.call !== call) return true;
  }
  return false;
}

/** Runs `interceptor` only for the calls that pass `test`. */
export function onlyWhen(test: CallTest, interceptor: Interceptor): Interceptor {
  return (position) => {
    const { args, call } = position as ChainPosition;
    return test({ args, isInFlow: (flow) => isInFlow(flow, call) })
      ? interceptor(position)
      : position.proceed();
  };
}

/** The outermost interceptor of each method that can start `flow`. */
export function flowMarker(flow: FlowMatcher): Interceptor {
  return (position: Invocation) => {
    const { call } = position as ChainPosition;
    let outer = entries.get();
    while (outer !== undefined && outer.call === undefined) outer = outer.outer;
    const entry: FlowEntry = { flow, call, outer };
    const end = (): void => void (entry.call = undefined);
    let result: unknown;
    try {
      result = entries.run(entry, () => position.proceed());
    } finally {
      // A generator's body runs after the call has returned, so its flow stays open.
      if (!isPromise(result) && !call.callee.plan.method.isGenerator) end();
    }
    if (!isPromise(result)) return result;
    return position.isAsync ? Promise.resolve(result).finally(end) : watchPromise(result, end, end);
  };
}
