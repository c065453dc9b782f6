import { classOf, prototypeOf, type AnyFunction, type Class } from '../../annotation/classes.js';
import { memberRecords } from '../../annotation/lookup.js';
import type { MarkRecord } from '../../annotation/records.js';
import { isClassless, proxyFactory, type ProxyFactory } from '../../aop/create-proxy.js';
import { MethodTable } from '../../aop/method-table.js';
import type { Weaver } from '../../aop/weaver.js';
import { POST_CONSTRUCT, PRE_DESTROY } from '../declarations/members.js';
import { ASPECT, hasStereotype } from '../declarations/stereotypes.js';
import type { BeanDefinition, FieldPoint } from '../definitions/definition.js';
import { fieldPoints } from '../definitions/injection-points.js';

type Hook = (target: object) => unknown;

export interface Hooks {
  readonly postConstruct: readonly Hook[];
  readonly preDestroy: readonly Hook[];
}

/** What a bean's class says about its instances. A factory's is known only once it has run. */
export interface ClassInfo extends Hooks {
  readonly prototype: object | null;
  readonly type: Class;
  /** Whether the container constructs the instances itself, from `type`. */
  readonly isExactClass: boolean;
  /** `@Inject` fields that the definition did not know of. */
  readonly lateFields: readonly FieldPoint[];
  readonly wrap: ProxyFactory;
}

function toHook({ member, privateAccess }: MarkRecord): Hook {
  return (target) => {
    const method: unknown = privateAccess
      ? privateAccess.get!(target)
      : Reflect.get(target, member!);
    return Reflect.apply(method as AnyFunction, target, []);
  };
}

/** Each class's records stay in source order. */
function subclassFirst(records: readonly MarkRecord[]): MarkRecord[] {
  const holders = [...new Set(records.map(({ holder }) => holder))].reverse();
  return holders.flatMap((holder) => records.filter((record) => record.holder === holder));
}

export function classInfoOf(definition: BeanDefinition, sample: object, weaver: Weaver): ClassInfo {
  const prototype = prototypeOf(sample);
  const classless = isClassless(sample);
  // An object literal provided for a class is advised as that class's methods would be.
  const type = classless ? (definition.type ?? Object) : classOf(sample);
  const ownType = classless ? Object : type;
  const isExactClass = definition.kind === 'class' && !classless && type === definition.type;
  const fields = fieldPoints(ownType);
  const table = new MethodTable(weaver, {
    beanName: definition.name,
    type,
    prototype,
    injectedFields: fields.map(({ key }) => key),
    isAspect: hasStereotype(type, ASPECT),
    isSingleton: definition.scope === 'singleton',
    exposeProxy: definition.exposeProxy,
  });
  return {
    prototype,
    type,
    isExactClass,
    lateFields: fields.filter(({ key }) => !definition.fields.some((known) => known.key === key)),
    postConstruct: memberRecords(ownType, POST_CONSTRUCT).map(toHook),
    preDestroy: subclassFirst(memberRecords(ownType, PRE_DESTROY)).map(toHook),
    wrap: definition.proxied ? proxyFactory(table, sample, isExactClass) : (target) => target,
  };
}
