import { BeanMethod, methodsOf } from '../../annotation/bean-method.js';
import { classOf, isObject, ownValue } from '../../annotation/classes.js';
import type { AnyFunction, Class } from '../../annotation/classes.js';
import { isClassless } from '../../aop/create-proxy.js';
import { servesAsInterceptor } from '../../aop/intercept.js';
import { annotatedFields } from '../../aop/method-table.js';
import { getTarget, isProxy } from '../../aop/proxy-control.js';
import { ASPECT, hasStereotype } from '../declarations/stereotypes.js';
import { isBuilt, type Definition } from '../definitions/definition.js';
import type { Kernel } from '../resolution/resolver.js';

/** Why no advice runs on a bean, whatever the pointcuts say. */
export interface Exemption {
  /** Follows the bean's name in a sentence. */
  readonly reason: string;
  readonly cure: string;
}

/** What can be known of a bean without building it. */
export interface Subject {
  readonly definition: Definition;
  /** The class that pointcuts see. */
  readonly type: Class;
  readonly role: 'aspect' | 'interceptor' | undefined;
  readonly exemption: Exemption | undefined;
  readonly methods: readonly BeanMethod[];
  /** Annotated fields that are yet to be filled. One that gets a function is a method. */
  readonly fields: readonly BeanMethod[];
  /** Whether a factory has yet to show what it makes. */
  readonly isOpaque: boolean;
}

function roleOf(type: Class): Subject['role'] {
  if (hasStereotype(type, ASPECT)) return 'aspect';
  return servesAsInterceptor(type) ? 'interceptor' : undefined;
}

function exemptionOf({ kind, proxied }: Definition, role: Subject['role']): Exemption | undefined {
  if (role !== undefined) {
    return {
      reason: `is an ${role}, and ${role}s are never advised`,
      cure: 'Move the method to an ordinary bean, and inject that one.',
    };
  }
  if (proxied) return undefined;
  if (isBuilt({ kind })) return { reason: 'has proxy: false', cure: 'Remove proxy: false.' };
  return {
    reason: 'is a value, and values are handed out without a proxy',
    cure: 'Provide it with useClass or useFactory.',
  };
}

/** The methods that an object holds itself. Its proxy knows which: it hands out others for them. */
function ownMethods(name: string, type: Class, bean: object): BeanMethod[] {
  const target = getTarget(bean);
  return Reflect.ownKeys(target).flatMap((key) => {
    const body = ownValue(target, key);
    const isMethod = typeof body === 'function' && Reflect.get(bean, key) !== body;
    return isMethod ? [new BeanMethod(name, type, key, body as AnyFunction)] : [];
  });
}

/** A factory that returns one of its dependencies hands on that bean, advised under its own name. */
function makerOf(kernel: Kernel, definition: Definition, bean: unknown): Definition {
  const edge = kernel.wiring.nodes
    .get(definition)
    ?.edges.find(
      ({ target, isEager }) =>
        isEager && target.proxied && kernel.engine.singletons.peek(target) === bean,
    );
  return edge ? makerOf(kernel, edge.target, bean) : definition;
}

function fromInstance(
  { name, type: declared }: Definition,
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
  { name, fields: injected }: Definition,
  type: Class,
): Pick<Subject, 'type' | 'methods' | 'fields'> {
  const fields = annotatedFields(type)
    .filter((key) => !injected.some((field) => field.key === key))
    .map((key) => new BeanMethod(name, type, key, undefined));
  return { type, methods: methodsOf(name, type), fields };
}

/** A singleton that is already built is read as it is. */
export function subjectOf(kernel: Kernel, definition: Definition): Subject {
  const built = definition.proxied ? kernel.engine.singletons.peek(definition) : undefined;
  const type = kernel.typeOf(definition);
  const known =
    built === undefined
      ? fromClass(definition, type ?? Object)
      : fromInstance(makerOf(kernel, definition, built), built);
  const role = roleOf(known.type);
  const isOpaque = definition.kind === 'factory' && built === undefined && type === definition.type;
  return { ...known, definition, role, isOpaque, exemption: exemptionOf(definition, role) };
}

/** Whether a value is a bean of another container, which advises it. */
export function isForeignBean({ kind, type, create }: Definition): boolean {
  return kind === 'value' && type !== undefined && isProxy(create([]));
}

/** Gives each bean an id that no other has. */
export function identify(definitions: Iterable<Definition>): Map<Definition, string> {
  const ids = new Map<Definition, string>();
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
