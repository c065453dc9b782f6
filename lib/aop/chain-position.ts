import type { AnnotationReader, ParameterAnnotation } from '../annotation/annotation.js';
import { describeValue, invalidArgument } from '../errors/arguments.js';
import type { Call, Callee, ChainNode } from './call.js';
import { currentStore, enterCall, restoreStore, stack } from './current-call.js';
import type { Interceptor, Invocation, JoinPoint } from './join-point.js';
import { runMethod } from './run-method.js';
import { INSPECT } from '../annotation/classes.js';

/** A call at one position of its chain. It never moves, so `proceed` can be called again. */
export class ChainPosition implements Invocation {
  declare readonly call: Call;
  declare readonly args: unknown[];
  declare private readonly rest: ChainNode | undefined;

  constructor(call: Call, rest: ChainNode | undefined, args: unknown[]) {
    this.call = call;
    this.rest = rest;
    this.args = args;
  }

  get callee(): Callee {
    return this.call.callee;
  }

  get attributes(): Map<unknown, unknown> {
    return this.call.share().attributes;
  }

  get target(): object {
    return this.callee.target;
  }

  get proxy(): object {
    return this.callee.proxy;
  }

  get beanName(): string {
    return this.callee.plan.method.beanName;
  }

  get methodName(): string {
    return this.callee.plan.method.methodName;
  }

  get signature(): string {
    return this.callee.plan.method.signature;
  }

  get isAsync(): boolean {
    return this.callee.plan.method.isAsync;
  }

  annotation<T>(annotation: AnnotationReader<T>): T | undefined {
    return this.callee.plan.method.annotation(annotation);
  }

  annotations<T>(annotation: AnnotationReader<T>): readonly T[] {
    return this.callee.plan.method.annotations(annotation);
  }

  parameterAnnotations<T>(annotation: AnnotationReader<T>): readonly ParameterAnnotation<T>[] {
    return this.callee.plan.method.parameterAnnotations(annotation);
  }

  [INSPECT](): object {
    return { signature: this.signature, args: this.args };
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
    if (stack.top !== call) return resume(new ChainPosition(call, rest, passed));
    if (rest === undefined) return runMethod(call, passed);
    const { interceptor } = rest;
    return interceptor(new ChainPosition(call, rest.next, passed));
  }
}

/** After an await, or from a queue's callback, the call has to become current again. */
function resume(position: ChainPosition): unknown {
  const { call } = position;
  const store = call.callee.plan.usesContext() ? currentStore() : undefined;
  const hasEntered = enterCall(call, store);
  const outer = stack.top;
  stack.top = call;
  try {
    return position.proceed();
  } finally {
    stack.top = outer;
    if (hasEntered) restoreStore(store);
  }
}

function copyArguments(args: readonly unknown[], call: Call): unknown[] {
  if (Array.isArray(args)) return [...(args as unknown[])];
  throw invalidArgument(
    `Advice on ${call.callee.plan.method.signature} passed ${describeValue(args)} to proceed().`,
    'Pass all the arguments as one array: call.proceed([a, b]).',
  );
}

/** Runs a call's whole chain. Going through `proceed` for this first step is a tenth slower. */
export function runChain(call: Call, { interceptor, next }: ChainNode): unknown {
  return interceptor(new ChainPosition(call, next, call.args));
}

/** For the interceptors of an `async` method, each of which gives a promise and never throws. */
export function promising(interceptor: Interceptor): Interceptor {
  return (position) => {
    try {
      return Promise.resolve(interceptor(position));
    } catch (error) {
      return Promise.reject(error);
    }
  };
}

const PAST_THE_END: ChainNode = {
  next: undefined,
  interceptor: ({ signature }) => {
    throw invalidArgument(
      `proceed was called on AopContext.currentInvocation() in ${signature}.`,
      'Call it on the invocation that around-advice is given.',
    );
  },
};

/** A call as its running method sees it. */
export function viewOf(call: Call): JoinPoint {
  const shared = call.share();
  if (shared.view?.args !== call.args)
    shared.view = new ChainPosition(call, PAST_THE_END, call.args);
  return shared.view;
}

/** The call of which `invocation` is one position, or nothing if it is some other value. */
export function callBehind(invocation: unknown): Call | undefined {
  return invocation instanceof ChainPosition ? invocation.call : undefined;
}
