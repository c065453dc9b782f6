import { isObject } from '../annotation/classes.js';

/** A proxy answers this key with its handler. A registry of proxies would slow every build. */
export const CONTROL = Symbol('proxybeans.control');

/** The handler of any of the library's proxies. */
export abstract class ProxyControl {
  abstract readonly proxy: object;
  /** The bare object behind the proxy, at this moment. */
  abstract readonly target: object;
}

function controlOf(value: unknown): ProxyControl | undefined {
  if (!isObject(value)) return undefined;
  const control = (value as { [CONTROL]?: unknown })[CONTROL];
  return control instanceof ProxyControl && control.proxy === value ? control : undefined;
}

/** Whether a value is a bean's proxy, a scoped proxy or a lazy one. */
export function isProxy(bean: unknown): boolean {
  return controlOf(bean) !== undefined;
}

/** The bare object behind a proxy. Any other value comes back as it is. */
export function getTarget<T>(bean: T): T {
  return (controlOf(bean)?.target as T | undefined) ?? bean;
}

class Host {
  constructor(target: object) {
    return target;
  }
}

/**
 * Constructing this adds a private field to the object given, since the base constructor returns
 * that object. No program can see the field, and it is far cheaper than a WeakMap entry.
 */
class ProxyStamp extends Host {
  #proxy: object | undefined;

  static write(target: object, proxy: object): void {
    (#proxy in target ? target : new ProxyStamp(target)).#proxy = proxy;
  }

  static read(target: object): object | undefined {
    return #proxy in target ? target.#proxy : undefined;
  }
}

/** For objects that take no new fields. */
const proxiesOfClosed = new WeakMap<object, object>();

export function rememberProxy(target: object, proxy: object, isExtensible: boolean): void {
  if (isExtensible) ProxyStamp.write(target, proxy);
  else proxiesOfClosed.set(target, proxy);
}

/** The latest proxy made for a bare object. */
export function proxyOf(target: object): object | undefined {
  return proxiesOfClosed.get(target) ?? ProxyStamp.read(target);
}
