import { BeanMethod, methodsOf } from '../../annotation/bean-method.js';
import { classOf, isObject, ownValue } from '../../annotation/classes.js';
import type { AnyFunction, Class } from '../../annotation/classes.js';
import { isClassless } from '../../aop/create-proxy.js';
import { weavingOf } from '../../aop/bean-handler.js';
import { annotatedFields } from '../../aop/method-table.js';
import { getTarget, isProxy } from '../../aop/proxy-control.js';
import type { BeanDefinition } from '../definitions/definition.js';
import { exemptionOf, roleOf, type Exemption, type Role } from '../graph/unreachable-advice.js';
import type { Resolver } from '../resolution/resolver.js';

/** What can be known of a bean without building it. */
export interface Subject {
  readonly definition: BeanDefinition;
  /** The class that pointcuts see. */
  readonly type: Class;
  readonly role: Role | undefined;
  readonly exemption: Exemption | undefined;
  readonly methods: readonly BeanMethod[];
  /** Annotated fields that are yet to be filled. One that gets a function is a method. */
  readonly fields: readonly BeanMethod[];
  /** Whether a factory has yet to show what it makes. */
  readonly isOpaque: boolean;
  /** Whether it is a proxy from another container, which advises it. */
  readonly isForeign: boolean;
}

const FOREIGN: Exemption = {
  reason: 'is a bean of another container, whose advice runs on it',
  fix: 'Ask that one.',
};

/** The methods that an object holds itself. Its proxy knows which: it hands out others for them. */
function ownMethods(name: string, type: Class, bean: object): BeanMethod[] {
  const target = getTarget(bean);
  return Reflect.ownKeys(target).flatMap((key) => {
    const body = ownValue(target, key);
    const isMethod = typeof body === 'function' && Reflect.get(bean, key) !== body;
    return isMethod ? [new BeanMethod(name, type, key, body as AnyFunction)] : [];
  });
}

function fromInstance(
  name: string,
  declared: Class | undefined,
  bean: unknown,
): Pick<Subject, 'type' | 'methods' | 'fields'> {
  if (!isObject(bean)) return { type: Object, methods: [], fields: [] };
  const classless = isClassless(getTarget(bean));
  const type = classless ? (declared ?? Object) : classOf(bean);
  const inherited = classless ? [] : methodsOf(name, type);
  const own = ownMethods(name, type, bean).filter(
    ({ key }) => !inherited.some((method) => method.key === key),
  );
  return { type, methods: [...inherited, ...own], fields: [] };
}

function fromClass(
  { name, fields: injected }: BeanDefinition,
  type: Class,
): Pick<Subject, 'type' | 'methods' | 'fields'> {
  const fields = annotatedFields(type)
    .filter((key) => !injected.some((field) => field.key === key))
    .map((key) => new BeanMethod(name, type, key, undefined));
  return { type, methods: methodsOf(name, type), fields };
}

/** A value, or a singleton that is built. */
function knownBean({ beanFactory }: Resolver, definition: BeanDefinition): unknown {
  const { kind, type, create, scope } = definition;
  if (kind === 'value') return type && create([]);
  return scope === 'singleton' ? beanFactory.peek(definition) : undefined;
}

/** A singleton that is already built is read as it is. */
export function subjectOf(resolver: Resolver, definition: BeanDefinition): Subject {
  const bean = knownBean(resolver, definition);
  const weaving = weavingOf(bean);
  // A scoped or lazy proxy would have to be resolved to be read.
  const isRead =
    bean !== undefined && definition.proxied && (weaving !== undefined || !isProxy(bean));
  const type = resolver.typeOf(definition);
  // A factory that hands on another bean leaves it to be advised under its own name.
  const known = isRead
    ? fromInstance(weaving?.beanName ?? definition.name, definition.type, bean)
    : fromClass(definition, type ?? Object);
  const role = roleOf(known.type);
  const isForeign = weaving
    ? weaving.weaver !== resolver.weaver
    : !definition.proxied && isProxy(bean);
  const isOpaque = definition.kind === 'factory' && !isRead && type === definition.type;
  const exemption = isForeign ? FOREIGN : exemptionOf(definition, role);
  return { ...known, definition, role, isOpaque, isForeign, exemption };
}

/** Gives each bean an id that no other has. */
export function identify(definitions: Iterable<BeanDefinition>): Map<BeanDefinition, string> {
  const ids = new Map<BeanDefinition, string>();
  const taken = new Set<string>();
  const counts = new Map<string, number>();
  for (const definition of definitions) {
    const { name } = definition;
    let id = name;
    while (taken.has(id)) {
      counts.set(name, (counts.get(name) ?? 1) + 1);
      id = `${name}#${counts.get(name)}`;
    }
    taken.add(id);
    ids.set(definition, id);
  }
  return ids;
}
