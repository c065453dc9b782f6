import type { AnnotationReader, ParameterAnnotation } from '../annotation/annotation.js';
import type { Class } from '../annotation/classes.js';

/** One call through a bean's proxy. */
export interface JoinPoint {
  /** The bare object. Calls on it are not advised. */
  readonly target: object;
  readonly proxy: object;
  readonly beanName: string;
  readonly methodName: string;
  /** The bean's class and the method, as in `'Stock.reserve'`. */
  readonly signature: string;
  /** The arguments as they reached this point of the chain. */
  readonly args: unknown[];
  /** Shared by all the advice and the method, for this one call. */
  readonly attributes: Map<unknown, unknown>;
  /** Whether the method is declared `async`. Another method may still return a promise. */
  readonly isAsync: boolean;
  /** The method's value, else the class's. */
  annotation<T>(annotation: AnnotationReader<T>): T | undefined;
  /** All the method's values, else all the class's, from the top down. */
  annotations<T>(annotation: AnnotationReader<T>): readonly T[];
  parameterAnnotations<T>(annotation: AnnotationReader<T>): readonly ParameterAnnotation<T>[];
}

export interface Invocation extends JoinPoint {
  /**
   * Runs the whole remaining chain and the method, each time it is called. For an `async` method
   * it always returns a promise.
   */
  proceed(args?: readonly unknown[]): unknown;
}

export type Interceptor = (call: Invocation) => unknown;

export interface InterceptorObject {
  invoke(call: Invocation): unknown;
}

/** A function, an object with `invoke`, or a bean's class with `invoke`. */
export type InterceptorSource = Interceptor | InterceptorObject | Class<InterceptorObject>;
