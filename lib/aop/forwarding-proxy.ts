import { prototypeMethod } from '../annotation/bean-method.js';
import { INSPECT, isAsyncFunction, isObject, prototypeOf } from '../annotation/classes.js';
import type { AnyFunction, Class, MemberKey } from '../annotation/classes.js';
import { disguise } from '../annotation/metadata.js';
import { describeValue, invalidArgument } from '../errors/arguments.js';
import { noteInspection, Overlay, type OverlaidMethod } from './overlay.js';
import { CONTROL, controlOf, getTarget, type ProxyControl } from './proxy-control.js';
import {
  createFront,
  kindMadeBy,
  kindOf,
  kindOfInstances,
  type ProxyKind,
  type Use,
} from './proxy-kind.js';

/** Where a scoped or lazy proxy finds its bean. */
export interface Forwarding {
  /** Such as `scoped proxy of Cart`. */
  readonly description: string;
  /** The bean's class, if it is known before the bean is built. */
  readonly type: Class | undefined;
  /** The user's function that makes the bean, if there is one. */
  readonly factory?: object | undefined;
  /** What its holders do with it, if that is known. It is asked only if the class is unknown. */
  use(): Use | undefined;
  /** The bean, built if need be. */
  find(): unknown;
  /** Starts to build the bean if need be, and gives a promise if that is not done at once. */
  prepare(): Promise<void> | undefined;
  /** The bean, if it has been built. Never throws. */
  peek(): unknown;
  /** Whether there is any bean to find: for a scoped proxy, whether its scope is open. */
  isReachable(): boolean;
}

/** What `await`, printing, test frameworks and Nest read from any value that they are handed. */
const PROBES = new Set<MemberKey>([
  'then',
  'constructor',
  'prototype',
  'hasOwnProperty',
  Symbol.toStringTag,
  Symbol.toPrimitive,
  INSPECT,
  'onModuleInit',
  'onApplicationBootstrap',
  'onModuleDestroy',
  'beforeApplicationShutdown',
  'onApplicationShutdown',
]);

function kindFor(source: Forwarding): ProxyKind {
  const { type, factory } = source;
  const bean = source.peek();
  if (isObject(bean)) return kindOf(bean);
  if (type !== undefined && type !== Object) return kindOfInstances(type);
  const kind = factory === undefined ? 'object' : kindMadeBy(factory);
  if (kind === 'array' || kind === 'function') return kind;
  const use = source.use();
  if (use === 'call') return 'function';
  // The result of a call may be a function, as those of `knex()` and `axios.create()` are.
  return kind ?? (use === 'data' ? 'object' : 'function');
}

/** What has JSON, `concat` and `toString` treat a proxy of another kind as they would its bean. */
function kindCorrection(bean: object, key: MemberKey): unknown {
  if (key === 'toJSON') return () => bean;
  if (key === Symbol.isConcatSpreadable) return Array.isArray(bean);
  if (key === Symbol.toStringTag) return Object.prototype.toString.call(bean).slice(8, -1);
  return undefined;
}

class ForwardingHandler implements ProxyControl, ProxyHandler<object> {
  readonly proxy: object;
  readonly #kind: ProxyKind;
  readonly #prototype: object;
  readonly #forwarders = new Map<MemberKey, AnyFunction>();
  /** What is redefined here holds for every instance behind the proxy. */
  readonly #overlay = new Overlay();

  constructor(private readonly source: Forwarding) {
    this.#prototype = (source.type ?? Object).prototype as object;
    this.#kind = kindFor(source);
    const front = createFront(this.#kind, () => source.peek() ?? `[${source.description}]`);
    this.proxy = new Proxy(front, this);
  }

  get target(): object {
    return getTarget(this.#bean());
  }

  adviseAround(key: MemberKey, body: AnyFunction): AnyFunction {
    const inPlaceOf = (bean: object): unknown => controlOf(bean)?.adviseAround(key, body) ?? body;
    return this.#forwarding(inPlaceOf, body, isAsyncFunction(this.#forwarders.get(key)));
  }

  get(_front: object, key: MemberKey): unknown {
    if (key === CONTROL) return this;
    if (this.#overlay.has(key)) return this.#overlay.read(key, this.proxy);
    const forwarder = this.#forwarders.get(key) ?? this.#forwarderFor(key);
    if (forwarder !== undefined) return forwarder;
    if (this.#isProbe(key)) return Reflect.get(this.#prototype, key);
    const bean = this.#bean();
    const value: unknown = Reflect.get(bean, key);
    if (value === undefined && kindOf(bean) !== this.#kind) return kindCorrection(bean, key);
    if (value === bean) return this.proxy;
    if (typeof value !== 'function') return value;
    // A method of a factory's result, or of a subclass, shows only now.
    const body = prototypeMethod(prototypeOf(bean), key);
    return body === undefined ? value : this.#forward(key, body);
  }

  set(_front: object, key: MemberKey, value: unknown, receiver: unknown): boolean {
    if (receiver !== this.proxy) return Reflect.set(this.#bean(), key, value, receiver);
    if (!this.#isMethod(key)) return Reflect.set(this.#bean(), key, value);
    this.#overlay.assign(key, value, this.#overlaid(key));
    return true;
  }

  defineProperty(_front: object, key: MemberKey, descriptor: PropertyDescriptor): boolean {
    // The next bean behind the proxy need not have the property, so none can be fixed for good.
    if (descriptor.configurable === false) return false;
    if (!this.#isMethod(key)) return Reflect.defineProperty(this.#bean(), key, descriptor);
    this.#overlay.define(key, descriptor, this.#overlaid(key));
    return true;
  }

  deleteProperty(_front: object, key: MemberKey): boolean {
    return this.#overlay.delete(key) || Reflect.deleteProperty(this.#bean(), key);
  }

  getOwnPropertyDescriptor(_front: object, key: MemberKey): PropertyDescriptor | undefined {
    noteInspection(key);
    if (this.#isMethod(key)) return this.#overlay.descriptor(key);
    const descriptor = Reflect.getOwnPropertyDescriptor(this.#bean(), key);
    // An array's proxy has a length of its own, which its answer has to agree with.
    if (key === 'length' && this.#kind === 'array') return { ...descriptor, writable: true };
    return descriptor && { ...descriptor, configurable: true };
  }

  has(_front: object, key: MemberKey): boolean {
    const bean = this.source.peek();
    if (isObject(bean)) return key in bean;
    if (key in this.#prototype) return true;
    return !this.#isProbe(key) && key in this.#bean();
  }

  ownKeys(): MemberKey[] {
    return Reflect.ownKeys(this.#bean());
  }

  getPrototypeOf(): object | null {
    const bean = this.source.peek();
    return isObject(bean) ? prototypeOf(bean) : this.#prototype;
  }

  setPrototypeOf(_front: object, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.#bean(), prototype);
  }

  apply(_front: object, self: unknown, args: unknown[]): unknown {
    return Reflect.apply(this.#function(), self, args);
  }

  construct(_front: object, args: unknown[], newTarget: object): object {
    const type = this.#function();
    const made = newTarget === this.proxy ? type : (newTarget as AnyFunction);
    return Reflect.construct(type, args, made) as object;
  }

  /** It stands for objects that are yet to be built, so it cannot be frozen. */
  preventExtensions(): boolean {
    return false;
  }

  /** Whether to answer from the class alone. Tools also look for marks of their own, under symbols. */
  #isProbe(key: MemberKey): boolean {
    if (PROBES.has(key)) return this.source.peek() === undefined;
    return typeof key === 'symbol' && !this.source.isReachable();
  }

  #isMethod(key: MemberKey): boolean {
    return this.#forwarders.has(key) || this.#forwarderFor(key) !== undefined;
  }

  #overlaid(key: MemberKey): OverlaidMethod {
    return {
      advised: this.#forwarders.get(key),
      body: prototypeMethod(this.getPrototypeOf(), key),
      adviseAround: (spy) => this.adviseAround(key, spy),
    };
  }

  #forwarderFor(key: MemberKey): AnyFunction | undefined {
    const body = key in this.#prototype ? prototypeMethod(this.#prototype, key) : undefined;
    return body && this.#forward(key, body);
  }

  #forward(key: MemberKey, body: AnyFunction): AnyFunction {
    const methodOf = (bean: object): unknown => Reflect.get(bean, key);
    const forwarder = this.#forwarding(methodOf, body, isAsyncFunction(body));
    this.#forwarders.set(key, forwarder);
    return forwarder;
  }

  /** A function that looks like `shown`, and calls a method of whichever bean is current. */
  #forwarding(
    methodOf: (bean: object) => unknown,
    shown: AnyFunction,
    isAsync: boolean,
  ): AnyFunction {
    const call = (...args: unknown[]): unknown => {
      const bean = this.#bean();
      const result = Reflect.apply(methodOf(bean) as AnyFunction, bean, args);
      return result === bean ? this.proxy : result;
    };
    const callAsync = (...args: unknown[]): unknown => {
      try {
        return this.source.prepare()?.then(() => call(...args)) ?? call(...args);
      } catch (error) {
        return Promise.reject(error);
      }
    };
    return disguise(isAsync ? callAsync : call, shown);
  }

  #function(): AnyFunction {
    const bean = this.#bean();
    if (typeof bean === 'function') return bean as AnyFunction;
    throw new TypeError(`The ${this.source.description} stands for an object, not a function.`);
  }

  #bean(): object {
    const bean = this.source.find();
    if (isObject(bean)) return bean;
    throw invalidArgument(
      `The ${this.source.description} found ${describeValue(bean)}, and a proxy can stand only for an object.`,
      'Depend on provider(token), and call it when you need the value.',
    );
  }
}

/** A proxy that finds its bean at each use. */
export function createForwardingProxy(source: Forwarding): object {
  return new ForwardingHandler(source).proxy;
}
