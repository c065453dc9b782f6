import type { AnnotationReader, ParameterAnnotation } from '../annotation/annotation.js';
import type { BeanMethod } from '../annotation/bean-method.js';
import type { AnyFunction } from '../annotation/classes.js';
import type { Interceptor, JoinPoint } from './join-point.js';

export interface Link {
  readonly interceptor: Interceptor;
  readonly next: Link | undefined;
}

/** A method and its chain, shared by all instances of a bean. */
export interface MethodPlan {
  readonly method: BeanMethod;
  readonly exposeProxy: boolean;
  /** The outermost link, if there is any advice. */
  chain(): Link | undefined;
}

/** A method of one instance. */
export interface Callee {
  readonly plan: MethodPlan;
  readonly target: object;
  readonly proxy: object;
  readonly body: AnyFunction;
}

/**
 * What every view of a call reads from its callee. Here and in the subclasses, fields are `declare`d
 * and assigned: field initializers would run as a second function in each of these hot constructors.
 */
export abstract class CallView implements JoinPoint {
  abstract readonly callee: Callee;
  abstract readonly args: unknown[];
  abstract readonly attributes: Map<unknown, unknown>;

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

  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return { signature: this.signature, args: this.args };
  }
}

/** One call, as the running method sees it. It holds no link to its caller, so none is kept alive. */
export class Call extends CallView {
  declare readonly callee: Callee;
  declare args: unknown[];
  /** How many of the calls around this one were made by advice. */
  declare readonly adviceDepth: number;
  declare inChain: boolean;
  declare inMethod: boolean;
  /** What the method itself last returned, if that is a promise. */
  declare methodPromise: Promise<unknown> | undefined;
  declare private sharedAttributes: Map<unknown, unknown> | undefined;

  constructor(callee: Callee, args: unknown[], adviceDepth: number) {
    super();
    this.callee = callee;
    this.args = args;
    this.adviceDepth = adviceDepth;
    this.inChain = false;
    this.inMethod = false;
    this.methodPromise = undefined;
    this.sharedAttributes = undefined;
  }

  get attributes(): Map<unknown, unknown> {
    return (this.sharedAttributes ??= new Map());
  }
}
