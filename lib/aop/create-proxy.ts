import { hasGetterMethods } from '../annotation/bean-method.js';
import {
  hasClassSyntax,
  INSPECT,
  isRootPrototype,
  lineage,
  memberName,
  ownValue,
  prototypeOf,
} from '../annotation/classes.js';
import type { AnyFunction, Class, MemberKey } from '../annotation/classes.js';
import { allRecords } from '../annotation/lookup.js';
import { lostOnInstance } from '../annotation/lost-decorators.js';
import { sourceOf } from '../annotation/method-origins.js';
import { describeValue } from '../errors/arguments.js';
import { toError } from '../errors/report.js';
import { BeanHandler, isAdvisedObject } from './bean-handler.js';
import { interceptorsAt } from './intercept.js';
import { MethodTable } from './method-table.js';
import { MirrorHandler } from './mirror-handler.js';
import { rememberProxy } from './proxy-control.js';
import { isBinary } from './proxy-kind.js';

/** Puts the instances of one bean behind proxies. `injected` holds what an instance was built from. */
export type ProxyFactory = (target: object, injected: readonly unknown[]) => object;

/** An object literal or a function: its methods are its own properties. */
export function isClassless(target: object): boolean {
  const prototype = prototypeOf(target);
  return prototype === null || isRootPrototype(prototype) || typeof target === 'function';
}

function addFieldMethod(table: MethodTable, target: object, key: MemberKey): void {
  const value: unknown = Reflect.get(target, key);
  const { type } = table.owner;
  if (typeof value === 'function') table.add(key, value as AnyFunction);
  else if (interceptorsAt(type, key).length > 0) {
    throw toError({
      code: 'INVALID_DECORATOR',
      fact: `@Intercept is on the field ${type.name}.${memberName(key)}, which holds ${describeValue(value)}.`,
      fix: 'Give the field a function when the object is constructed, or move @Intercept to a method.',
    });
  }
}

function addOwnMethods(table: MethodTable, target: object, injected: readonly unknown[]): void {
  for (const key of Reflect.ownKeys(target)) {
    const value = ownValue(target, key);
    if (typeof value !== 'function' || key === 'constructor' || injected.includes(value)) continue;
    if (!hasClassSyntax(value)) table.add(key, value as AnyFunction);
  }
}

/** Whether an object holds, or may be given by a getter, a method that can never be replaced. */
function hasFixedMethods({ owner }: MethodTable, sample: object): boolean {
  const isFixed = (key: MemberKey): boolean => {
    const member = Object.getOwnPropertyDescriptor(sample, key);
    return typeof member?.value === 'function' && !member.configurable;
  };
  return Reflect.ownKeys(sample).some(isFixed) || hasGetterMethods(owner.prototype);
}

/** Whether an object holds a function in the place of a method of its class, as after `bind`. */
function shadowsMethod(table: MethodTable, target: object): boolean {
  return Reflect.ownKeys(target).some(
    (key) => typeof ownValue(target, key) === 'function' && table.find(key) !== undefined,
  );
}

/** A hook may bind methods and then freeze the object, when its proxy has been made. */
function freezesItself(type: Class): boolean {
  return lineage(type).some((level) => /freeze\w*\)?\(\s*this\s*[,)]/i.test(sourceOf(level)));
}

/**
 * `sample` is the first instance, and the others must have its prototype. If they all come straight
 * from one constructor (`isUniform`), they are taken to be frozen only if it is.
 */
export function proxyFactory(table: MethodTable, sample: object, isUniform: boolean): ProxyFactory {
  const { beanName, type } = table.owner;
  if (isBinary(sample) && allRecords(type).length === 0) return (target) => target;
  // Listing the keys of a large array would take long, and they hold no method.
  const isIndexed = Array.isArray(sample) || ArrayBuffer.isView(sample);
  const [lost] = isIndexed ? [] : lostOnInstance(beanName, sample, type);
  if (lost !== undefined) throw toError(lost);
  const classless = isClassless(sample);
  // Methods held by the object itself can be frozen. Node calls an inspect hook on the proxy,
  // where it would miss its #private fields.
  const needsMirror =
    classless ||
    table.annotatedFields.length > 0 ||
    INSPECT in sample ||
    (!isIndexed && (hasFixedMethods(table, sample) || freezesItself(type)));
  // A configuration's methods are shadowed only after the sample was taken.
  const mayShadow = !isIndexed && (table.owner.isSingleton || shadowsMethod(table, sample));
  if (isUniform && !needsMirror && !mayShadow && Object.isExtensible(sample)) {
    return (target) => rememberProxy(new BeanHandler(target, table, target), true);
  }
  let aroundAdvised: ProxyFactory | undefined;
  return (target, injected) => {
    if (!table.owner.wrapsProxy && isAdvisedObject(target)) {
      const owner = { ...table.owner, wrapsProxy: true };
      aroundAdvised ??= proxyFactory(new MethodTable(table.weaver, owner), target, false);
      return aroundAdvised(target, injected);
    }
    if (classless) addOwnMethods(table, target, injected);
    else for (const key of table.annotatedFields) addFieldMethod(table, target, key);
    const handler =
      needsMirror || !Object.isExtensible(target) || (mayShadow && shadowsMethod(table, target))
        ? new MirrorHandler(target, table)
        : new BeanHandler(target, table, target);
    return rememberProxy(handler, false);
  };
}
