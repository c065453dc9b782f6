import { markOf } from './annotation.js';
import type { AnnotationReader, MethodInfo, ParameterAnnotation } from './annotation.js';
import {
  classOf,
  isAsyncFunction,
  isRootPrototype,
  lineage,
  memberName,
  nameOf,
  ownValue,
  prototypeOf,
} from './classes.js';
import type { AnyFunction, Class, MemberKey } from './classes.js';
import { valuesAt } from './create-annotation.js';
import { bindsMethod, methodBehind, ownGetter } from './getter-methods.js';
import { ownRecords } from './records.js';

export function isGeneratorFunction(value: unknown): boolean {
  return Object.prototype.toString.call(value).endsWith('GeneratorFunction]');
}

/** One method of one bean, with its annotations read at most once. */
export class BeanMethod implements MethodInfo {
  readonly declaringType: Class;
  readonly methodName: string;
  readonly signature: string;
  readonly isAsync: boolean;
  readonly isGenerator: boolean;
  /** `Function.length`: the parameters before the first default or rest parameter. */
  readonly arity: number;
  #values: Map<AnnotationReader, readonly unknown[]> | undefined;
  #parameterValues: Map<AnnotationReader, readonly ParameterAnnotation<unknown>[]> | undefined;

  /** `body` is absent for a function field of an object that has not been built. */
  constructor(
    readonly beanName: string,
    readonly type: Class,
    readonly key: MemberKey,
    body: AnyFunction | undefined,
  ) {
    this.declaringType =
      lineage(type).find((level) => Object.hasOwn(level.prototype as object, key)) ?? type;
    this.methodName = memberName(key);
    this.signature = `${type === Object ? beanName : nameOf(type)}.${this.methodName}`;
    this.isAsync = isAsyncFunction(body);
    this.isGenerator = isGeneratorFunction(body);
    this.arity = body?.length ?? 0;
  }

  annotation<T>(annotation: AnnotationReader<T>): T | undefined {
    return this.annotations(annotation)[0];
  }

  annotations<T>(annotation: AnnotationReader<T>): readonly T[] {
    let values = (this.#values ??= new Map()).get(annotation) as readonly T[] | undefined;
    if (values === undefined) {
      const mark = markOf(annotation, `annotation() on ${this.signature}`);
      this.#values.set(annotation, (values = valuesAt(this.type, mark, this.key, true)));
    }
    return values;
  }

  parameterAnnotations<T>(annotation: AnnotationReader<T>): readonly ParameterAnnotation<T>[] {
    let values = (this.#parameterValues ??= new Map()).get(annotation) as
      readonly ParameterAnnotation<T>[] | undefined;
    if (values === undefined) {
      markOf(annotation, `parameterAnnotations() on ${this.signature}`);
      values = Object.freeze(annotation.readParameters(this.type, this.key));
      this.#parameterValues.set(annotation, values);
    }
    return values;
  }
}

/** A prototype and those behind it, short of the ones that every object has. */
function methodHolders(prototype: object | null): object[] {
  const holders: object[] = [];
  for (let level = prototype; level !== null; level = prototypeOf(level)) {
    if (isRootPrototype(level)) break;
    holders.push(level);
  }
  return holders;
}

/** The method that a decorator has turned into a getter. Any other getter is never run. */
function getterMethod(holder: object, key: MemberKey): AnyFunction | undefined {
  const get = ownGetter(holder, key);
  if (get === undefined || get.name.startsWith('get ')) return undefined;
  const wasMethod = (): boolean =>
    ownRecords(classOf(Object.create(holder) as object)).some(
      ({ kind, member }) => kind === 'method' && member === key,
    );
  return bindsMethod(get) || wasMethod() ? methodBehind(holder, get) : undefined;
}

/** Whether a decorator has turned any method that a prototype holds or inherits into a getter. */
export function hasGetterMethods(prototype: object | null): boolean {
  return methodHolders(prototype).some((holder) =>
    Reflect.ownKeys(holder).some((key) => getterMethod(holder, key)),
  );
}

/** The method that a prototype holds or inherits under `key`. `constructor` is none. */
export function prototypeMethod(prototype: object | null, key: MemberKey): AnyFunction | undefined {
  if (key === 'constructor') return undefined;
  const holder = methodHolders(prototype).find((level) => Object.hasOwn(level, key));
  if (holder === undefined) return undefined;
  const value = ownValue(holder, key);
  return typeof value === 'function' ? (value as AnyFunction) : getterMethod(holder, key);
}

/** The methods that a class declares or inherits, its own first. */
export function methodsOf(beanName: string, type: Class): BeanMethod[] {
  const prototype = type.prototype as object;
  const keys = new Set(methodHolders(prototype).flatMap((level) => Reflect.ownKeys(level)));
  return [...keys].flatMap((key) => {
    const body = prototypeMethod(prototype, key);
    return body === undefined ? [] : [new BeanMethod(beanName, type, key, body)];
  });
}
