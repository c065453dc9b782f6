import { isAnnotationMark } from '../annotation/annotation.js';
import { BeanMethod, prototypeMethod } from '../annotation/bean-method.js';
import type { AnyFunction, Class, MemberKey } from '../annotation/classes.js';
import { allRecords } from '../annotation/lookup.js';
import { hasMetadata } from '../annotation/metadata.js';
import type { ChainNode, MethodPlan } from './call.js';
import { expectExposedCalls, hasExposedCalls } from './current-call.js';
import { INTERCEPT, servesAsInterceptor } from './intercept.js';
import type { Weaver } from './weaver.js';

/** The bean that a table serves. */
export interface TableOwner {
  readonly beanName: string;
  /** The class that pointcuts and annotations see. */
  readonly type: Class;
  /** Where the instances' methods are. */
  readonly prototype: object | null;
  /** Fields that hold dependencies. A function in one is not a method. */
  readonly injectedFields: readonly MemberKey[];
  readonly isAspect: boolean;
  readonly isSingleton: boolean;
  /** Whether `advise()` made it. It is then advised even if its class serves as an interceptor. */
  readonly isStandalone?: boolean;
  /** Whether the target is a proxy, which runs the class's `@Intercept` functions already. */
  readonly wrapsProxy?: boolean;
  /** The bean's own setting, which wins over its container's. */
  readonly exposeProxy?: boolean | undefined;
}

/**
 * The fields that carry an annotation or `@Intercept`, and the methods that a decorator has moved
 * from the class to its instances. One that holds a function is a method.
 */
export function annotatedFields(type: Class): MemberKey[] {
  const records = allRecords(type).filter(
    ({ kind, mark, member }) =>
      (mark === INTERCEPT || isAnnotationMark(mark)) &&
      (kind === 'field' || (kind === 'method' && !(member! in (type.prototype as object)))),
  );
  return [...new Set(records.map((record) => record.member!))];
}

export class TablePlan implements MethodPlan {
  readonly exposeProxy: boolean;
  readonly hasMetadata: boolean;
  /**
   * After an `await`, an exposed caller's proxy would pass for this bean's. A bean that opts out by
   * itself has such callers as a rule, so only its methods that can wait pay for hiding them.
   */
  readonly #hidesCaller: boolean;
  #chain: ChainNode | undefined;
  #version = -1;

  constructor(
    private readonly weaver: Weaver,
    private readonly owner: TableOwner,
    readonly method: BeanMethod,
    /** The plan's place in its table. */
    readonly index: number,
    body: AnyFunction,
  ) {
    this.exposeProxy = owner.exposeProxy ?? weaver.exposeProxy;
    if (this.exposeProxy) expectExposedCalls();
    this.#hidesCaller = owner.exposeProxy !== false || method.isAsync || method.isGenerator;
    this.hasMetadata = hasMetadata(body);
  }

  usesContext(): boolean {
    return this.#hidesCaller && hasExposedCalls();
  }

  chain(): ChainNode | undefined {
    if (this.#version !== this.weaver.version) this.#weave();
    return this.#chain;
  }

  #weave(): void {
    const { isAspect, isStandalone, wrapsProxy, type } = this.owner;
    const isExempt = isAspect || (!isStandalone && servesAsInterceptor(type));
    this.#chain = isExempt ? undefined : this.weaver.weave(this.method, wrapsProxy);
    this.#version = this.weaver.version;
  }
}

/** The plans of one bean's methods, shared by all its instances. Each is made on first use. */
export class MethodTable {
  readonly annotatedFields: readonly MemberKey[];
  readonly #plans = new Map<MemberKey, TablePlan>();

  constructor(
    readonly weaver: Weaver,
    readonly owner: TableOwner,
  ) {
    this.annotatedFields = annotatedFields(owner.type).filter(
      (field) => !owner.injectedFields.includes(field),
    );
  }

  /** The plan for `key`, or nothing when a function under that key is mere data. */
  find(key: MemberKey): TablePlan | undefined {
    return this.#plans.get(key) ?? this.#discover(key);
  }

  /** Makes `key` a method, as it is when an instance holds `body` itself. */
  add(key: MemberKey, body: AnyFunction): TablePlan {
    let plan = this.#plans.get(key);
    if (plan === undefined) {
      const method = new BeanMethod(this.owner.beanName, this.owner.type, key, body);
      plan = new TablePlan(this.weaver, this.owner, method, this.#plans.size, body);
      this.#plans.set(key, plan);
    }
    return plan;
  }

  #discover(key: MemberKey): TablePlan | undefined {
    const body = prototypeMethod(this.owner.prototype, key);
    return body && this.add(key, body);
  }
}
