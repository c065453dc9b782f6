import types from 'node:util/types';
import { ownValue, type AnyFunction, type MemberKey } from '../annotation/classes.js';

/** The method that a redefinition takes the place of. */
export interface OverlaidMethod {
  /** The function that runs beneath the advice. */
  readonly body: unknown;
  /** The function that the proxy hands out. */
  readonly advised: unknown;
  /** Gives a function that runs the advice around `spy`. Absent if descriptors show `advised`. */
  readonly adviseAround: ((spy: AnyFunction) => AnyFunction) | undefined;
}

let inspectedKey: MemberKey | undefined;

/** Notes that a property's descriptor was asked for, as every `spyOn` does before it writes. */
export function noteInspection(key: MemberKey | undefined): void {
  inspectedKey = key;
}

/** Whether this write comes from the `spyOn` of Jest or Vitest, or `mock.method` of `node:test`. */
export function isSpyOn(key: MemberKey, value: unknown): boolean {
  const wasInspected = inspectedKey === key;
  inspectedKey = undefined;
  if (!wasInspected || typeof value !== 'function') return false;
  const spy = value as { _isMockFunction?: unknown; mock?: { callCount?: unknown } };
  if (ownValue(spy, '_isMockFunction') === true) return true;
  return types.isProxy(spy) && typeof spy.mock?.callCount === 'function';
}

/** The methods that have been redefined on a proxy, as spies are. Self-calls do not see them. */
export class Overlay {
  readonly #entries = new Map<MemberKey, [PropertyDescriptor, OverlaidMethod]>();

  keys(): Iterable<MemberKey> {
    return this.#entries.keys();
  }

  has(key: MemberKey): boolean {
    return this.#entries.has(key);
  }

  descriptor(key: MemberKey): PropertyDescriptor | undefined {
    return this.#entries.get(key)?.[0];
  }

  read(key: MemberKey, proxy: object): unknown {
    const [descriptor, { body, advised }] = this.#entries.get(key)!;
    if (descriptor.get) return descriptor.get.call(proxy);
    const value: unknown = descriptor.value;
    // sinon takes the function for callThrough() from the prototype, once its stub is in place.
    if (typeof value === 'function' && ownValue(value, 'wrappedMethod') === body) {
      Reflect.set(value, 'wrappedMethod', advised);
    }
    return value;
  }

  /** Putting the method itself back ends the redefinition. */
  assign(key: MemberKey, value: unknown, method: OverlaidMethod): void {
    const enumerable = this.descriptor(key)?.enumerable;
    this.#set(key, { value, writable: true, enumerable }, method);
  }

  /**
   * Vitest and `node:test` wrap the function that they find on the prototype, which would run
   * without advice. So their spies go beneath the chain.
   */
  define(key: MemberKey, descriptor: PropertyDescriptor, method: OverlaidMethod): void {
    const spy = descriptor.value as AnyFunction;
    const wrapsBody = isSpyOn(key, spy) && !this.has(key) && spy !== method.body;
    const value = wrapsBody ? method.adviseAround?.(spy) : undefined;
    this.#set(key, value ? { ...descriptor, value } : descriptor, method);
  }

  delete(key: MemberKey): boolean {
    return this.#entries.delete(key);
  }

  #set(key: MemberKey, descriptor: PropertyDescriptor, method: OverlaidMethod): void {
    const value: unknown = descriptor.value;
    if (value !== undefined && (value === method.body || value === method.advised))
      this.delete(key);
    else this.#entries.set(key, [{ ...descriptor, configurable: true }, method]);
  }
}
