import type { BeanMethod } from '../annotation/bean-method.js';
import type { AnyFunction } from '../annotation/classes.js';
import type { Activity, ContextStore, VariableValue } from './context-store.js';
import type { Interceptor, JoinPoint } from './join-point.js';

export interface ChainNode {
  readonly interceptor: Interceptor;
  readonly next: ChainNode | undefined;
}

/** A method and its chain, shared by all instances of a bean. */
export interface MethodPlan {
  readonly method: BeanMethod;
  readonly exposeProxy: boolean;
  /** Whether a call has to look at the async context, to enter it or to hide its caller there. */
  usesContext(): boolean;
  /** The outermost interceptor, if there is any advice. */
  chain(): ChainNode | undefined;
}

/** A method of one instance. */
export interface Callee {
  readonly plan: MethodPlan;
  readonly target: object;
  readonly proxy: object;
  readonly body: AnyFunction;
}

/**
 * The state of one call. It holds no reference to its caller, so none is kept alive. Like the other
 * classes that are made for each call or bean, it has no base class and no field initializers: on
 * Node 20 either makes construction markedly slower.
 */
export class Call implements ContextStore<Call> {
  declare readonly callee: Callee;
  /** These two are those of where it began. A call is its own store there, which spares an object. */
  declare readonly activity: Activity | undefined;
  declare readonly variables: VariableValue | undefined;
  /** As they last reached the method. */
  declare args: unknown[];
  /** How many of the calls around this one were made by advice. */
  declare readonly adviceDepth: number;
  declare inChain: boolean;
  declare inMethod: boolean;
  /** What the method itself last returned, if that is a promise. */
  declare methodPromise: PromiseLike<unknown> | undefined;
  /** Made on first need. */
  declare shared: { readonly attributes: Map<unknown, unknown>; view?: JoinPoint } | undefined;

  constructor(
    callee: Callee,
    store: ContextStore<Call> | undefined,
    args: unknown[],
    adviceDepth: number,
  ) {
    this.callee = callee;
    this.activity = store?.activity;
    this.variables = store?.variables;
    this.args = args;
    this.adviceDepth = adviceDepth;
    this.inChain = false;
    this.inMethod = false;
    this.methodPromise = undefined;
    this.shared = undefined;
  }

  get call(): this {
    return this;
  }

  share(): NonNullable<Call['shared']> {
    return (this.shared ??= { attributes: new Map() });
  }
}
