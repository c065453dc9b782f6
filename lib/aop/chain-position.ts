import type { AnnotationReader, ParameterAnnotation } from '../annotation/annotation.js';
import { describeValue, invalidArgument } from '../errors/arguments.js';
import type { Call, Callee, ChainNode } from './call.js';
import { currentStore, runAs, stack } from './current-call.js';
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
    // After an await, or from a queue's callback, the call has to become current again.
    return stack.top === call
      ? advance(call, rest, passed)
      : runAs(
          call,
          call.callee.plan.usesContext() ? currentStore() : undefined,
          advance,
          rest,
          passed,
        );
  }
}

function copyArguments(args: readonly unknown[], call: Call): unknown[] {
  if (Array.isArray(args)) return [...(args as unknown[])];
  throw invalidArgument(
    `Advice on ${call.callee.plan.method.signature} passed ${describeValue(args)} to proceed().`,
    'Pass all the arguments as one array: call.proceed([a, b]).',
  );
}

/** Runs the chain from `node` inwards. */
export function advance(call: Call, node: ChainNode | undefined, args: unknown[]): unknown {
  if (node === undefined) return runMethod(call, args);
  const { interceptor } = node;
  return interceptor(new ChainPosition(call, node.next, args));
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
