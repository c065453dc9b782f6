import { markOf, type AnnotationReader } from '../../annotation/annotation.js';
import {
  isObject,
  type AnyFunction,
  type Class,
  type MemberKey,
} from '../../annotation/classes.js';
import { memberRecords, recordsAt } from '../../annotation/lookup.js';
import type { BeanEntry, Resolver } from './resolver.js';

/** One use of an annotation in a bean's class. */
export type AnnotatedElement<T> = {
  readonly value: T;
  /** The bean's class. */
  readonly type: Class;
  readonly beanName: string;
  /** Resolved when it is read. A request bean comes as a scoped proxy, and a prototype anew. */
  readonly bean: object;
} & (
  | { readonly kind: 'class'; readonly member: undefined }
  | {
      readonly kind: 'method' | 'field';
      readonly member: MemberKey;
      /**
       * Calls the member through the bean's proxy. Unless the bean is a singleton that is built, it
       * awaits the bean and so returns a promise. A bean that is `null` is skipped.
       */
      invoke(...args: unknown[]): unknown;
    }
);

function invoke(resolver: Resolver, entry: BeanEntry, member: MemberKey, args: unknown[]): unknown {
  const call = (bean: unknown): unknown =>
    isObject(bean)
      ? Reflect.apply(Reflect.get(bean, member) as AnyFunction, bean, args)
      : undefined;
  const built = resolver.beanFactory.singletons.peek(entry.definition);
  return built ? call(built) : resolver.getFuture(entry.reference).then(({ value }) => call(value));
}

export function findAnnotated<T>(
  resolver: Resolver,
  annotation: AnnotationReader<T>,
): AnnotatedElement<T>[] {
  const mark = markOf(annotation, 'container.findAnnotated');
  return resolver.catalog().flatMap((entry) => {
    const { definition, reference, type } = entry;
    const records = [...recordsAt(type, mark), ...memberRecords(type, mark)];
    return records.map(({ kind, member, value }) => {
      const element = { kind, member, value, type, beanName: definition.name };
      // Not enumerable, so that copying or comparing an element builds nothing.
      return Object.defineProperties(element, {
        bean: { get: () => resolver.getAs('lasting bean', reference) },
        ...(member !== undefined && {
          invoke: { value: (...args: unknown[]) => invoke(resolver, entry, member, args) },
        }),
      }) as AnnotatedElement<T>;
    });
  });
}
