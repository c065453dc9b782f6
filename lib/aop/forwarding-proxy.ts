import { prototypeMethod } from '../annotation/bean-method.js';
import { INSPECT, isAsyncFunction, isObject, prototypeOf } from '../annotation/classes.js';
import type { AnyFunction, Class, MemberKey } from '../annotation/classes.js';
import { describeValue, invalidArgument } from '../errors/arguments.js';
import { disguise } from './bound-method.js';
import { createFront } from './mirror-handler.js';
import { CONTROL, getTarget, type ProxyControl } from './proxy-control.js';

/** Where a scoped or lazy proxy finds its bean. */
export interface Forwarding {
  /** Such as `scoped proxy of Cart`. */
  readonly description: string;
  /** The bean's class, if it is known before the bean is built. */
  readonly type: Class | undefined;
  /** The bean, built if need be. */
  find(): unknown;
  /** Starts to build the bean if need be, and gives a promise if that is not done at once. */
  prepare(): Promise<void> | undefined;
  /** The bean, if it has been built. Never throws. */
  peek(): unknown;
  /** Whether there is any bean to find: for a scoped proxy, whether a request is in progress. */
  isReachable(): boolean;
}

/** What `await`, printing and test frameworks read from any value that they are handed. */
const PROBES = new Set<MemberKey>([
  'then',
  'constructor',
  'hasOwnProperty',
  Symbol.toStringTag,
  Symbol.toPrimitive,
  INSPECT,
]);

class ForwardingHandler implements ProxyControl, ProxyHandler<object> {
  readonly proxy: object;
  readonly #prototype: object;
  readonly #forwarders = new Map<MemberKey, AnyFunction>();
  /** Methods redefined on this proxy, as sinon does. They hold for every instance behind it. */
  readonly #overlay = new Map<MemberKey, PropertyDescriptor>();

  constructor(private readonly source: Forwarding) {
    this.#prototype = (source.type ?? Object).prototype as object;
    const front = createFront('object', () => source.peek() ?? `[${source.description}]`);
    this.proxy = new Proxy(front, this);
  }

  get target(): object {
    return getTarget(this.#bean());
  }

  get(_front: object, key: MemberKey): unknown {
    if (key === CONTROL) return this;
    if (this.#overlay.has(key)) return this.#overlay.get(key)!.value;
    const forwarder = this.#forwarders.get(key) ?? this.#forwarderFor(key);
    if (forwarder !== undefined) return forwarder;
    if (this.#isProbe(key)) return Reflect.get(this.#prototype, key);
    const bean = this.#bean();
    const value: unknown = Reflect.get(bean, key);
    if (typeof value !== 'function') return value === bean ? this.proxy : value;
    // A method of a factory's result, or of a subclass, shows only now.
    const body = prototypeMethod(prototypeOf(bean), key);
    return body === undefined ? value : this.#forward(key, body);
  }

  set(_front: object, key: MemberKey, value: unknown): boolean {
    if (value === this.#forwarders.get(key) && value !== undefined) this.#overlay.delete(key);
    else if (this.#isMethod(key))
      this.#overlay.set(key, { value, writable: true, configurable: true });
    else return Reflect.set(this.#bean(), key, value);
    return true;
  }

  defineProperty(_front: object, key: MemberKey, descriptor: PropertyDescriptor): boolean {
    if (!this.#isMethod(key)) return Reflect.defineProperty(this.#bean(), key, descriptor);
    this.#overlay.set(key, { ...descriptor, configurable: true });
    return true;
  }

  deleteProperty(_front: object, key: MemberKey): boolean {
    return this.#overlay.delete(key) || Reflect.deleteProperty(this.#bean(), key);
  }

  getOwnPropertyDescriptor(_front: object, key: MemberKey): PropertyDescriptor | undefined {
    if (this.#isMethod(key)) return this.#overlay.get(key);
    const descriptor = Reflect.getOwnPropertyDescriptor(this.#bean(), key);
    return descriptor && { ...descriptor, configurable: true };
  }

  has(_front: object, key: MemberKey): boolean {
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

  #forwarderFor(key: MemberKey): AnyFunction | undefined {
    const body = prototypeMethod(this.#prototype, key);
    return body && this.#forward(key, body);
  }

  #forward(key: MemberKey, body: AnyFunction): AnyFunction {
    const call = (...args: unknown[]): unknown => {
      const bean = this.#bean();
      const result = Reflect.apply(Reflect.get(bean, key) as AnyFunction, bean, args);
      return result === bean ? this.proxy : result;
    };
    const callAsync = (...args: unknown[]): unknown => {
      try {
        return this.source.prepare()?.then(() => call(...args)) ?? call(...args);
      } catch (error) {
        return Promise.reject(error);
      }
    };
    const forwarder = disguise(isAsyncFunction(body) ? callAsync : call, body);
    this.#forwarders.set(key, forwarder);
    return forwarder;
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
