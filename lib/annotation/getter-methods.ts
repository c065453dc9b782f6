import type { AnyFunction, MemberKey } from './classes.js';
import { disguise } from './metadata.js';

// Decorators such as @autobind turn a method into a getter that makes a function for each instance.

export type Getter = (this: unknown) => unknown;

/** Whether a decorator made the getter to bind a method. One in a class's body is `get name`. */
export function bindsMethod(get: Getter): boolean {
  return !get.name.startsWith('get ') && /\bbind\b/.test(Function.prototype.toString.call(get));
}

function sampleOf(holder: object, get: Getter): unknown {
  try {
    // Such a getter stores the function on its receiver, so it is given one to throw away.
    return get.call(Object.create(holder));
  } catch {
    return undefined;
  }
}

const methods = new WeakMap<Getter, AnyFunction | undefined>();

/** The method that a getter of the prototype `holder` stands for, if it gives a function. */
export function methodBehind(holder: object, get: Getter): AnyFunction | undefined {
  if (!methods.has(get)) {
    const sample = sampleOf(holder, get);
    function method(this: unknown, ...args: unknown[]): unknown {
      return Reflect.apply(get.call(this) as AnyFunction, this, args);
    }
    const isMethod = typeof sample === 'function';
    methods.set(get, isMethod ? disguise(method, sample as AnyFunction) : undefined);
  }
  return methods.get(get);
}

export function ownGetter(holder: object, key: MemberKey): Getter | undefined {
  const member: { get?: Getter } | undefined = Object.getOwnPropertyDescriptor(holder, key);
  return member?.get;
}
