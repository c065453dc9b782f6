import { isObject, type AnyFunction, type MemberKey } from '../annotation/classes.js';

/** A proxy answers this key with its handler. A registry of proxies would slow every build. */
export const CONTROL = Symbol('proxybeans.control');

/** The handler of any of the library's proxies. */
export interface ProxyControl {
  readonly proxy: object;
  /** The bare object behind the proxy, at this moment. */
  readonly target: object;
  /** A function that runs the advice of the method `key` around `body`, in the method's place. */
  adviseAround(key: MemberKey, body: AnyFunction): AnyFunction;
}

export function controlOf(value: unknown): ProxyControl | undefined {
  if (!isObject(value)) return undefined;
  const control = (value as { [CONTROL]?: ProxyControl })[CONTROL];
  // Another library's proxy may answer every key, even with itself.
  return control !== value && control?.proxy === value ? control : undefined;
}

/** Whether a value is a bean's proxy, a scoped proxy or a lazy one. */
export function isProxy(bean: unknown): boolean {
  return controlOf(bean) !== undefined;
}

/** The bare object behind a proxy. Any other value comes back as it is. */
export function getTarget<T>(bean: T): T {
  return (controlOf(bean)?.target as T | undefined) ?? bean;
}

/** Being derived, and never calling `super`, it makes no object of its own. */
class Host extends Object {
  // @ts-expect-error -- TypeScript asks for a super call, and JavaScript does not.
  constructor(target: object) {
    return target;
  }
}

let proxyToStamp: object | undefined;

/**
 * Constructing this adds a private field to the object given, since the base constructor returns
 * that object. No program can see the field, and it is far cheaper than a WeakMap entry.
 */
class ProxyStamp extends Host {
  #proxy = proxyToStamp;

  static read(target: object): object | undefined {
    return #proxy in target ? target.#proxy : undefined;
  }

  static rewrite(target: object, proxy: object): boolean {
    return #proxy in target && Boolean((target.#proxy = proxy));
  }
}

/** For objects that take no new field. */
const proxiesOfUnstamped = new WeakMap<object, object>();

/** Notes a handler's proxy on its target, and returns it. An `isNew` target has had none before. */
export function rememberProxy({ target, proxy }: ProxyControl, isNew: boolean): object {
  if (!isNew && ProxyStamp.rewrite(target, proxy)) return proxy;
  proxyToStamp = proxy;
  try {
    new ProxyStamp(target);
  } catch {
    proxiesOfUnstamped.set(target, proxy);
  }
  proxyToStamp = undefined;
  return proxy;
}

/** The latest proxy made for a bare object. */
export function proxyOf(target: object): object | undefined {
  return proxiesOfUnstamped.get(target) ?? ProxyStamp.read(target);
}
