import { markOf, type AnnotationReader } from '../../annotation/annotation.js';
import type { Class, MemberKey } from '../../annotation/classes.js';
import { memberRecords, recordsAt } from '../../annotation/lookup.js';
import type { Kernel } from './resolver.js';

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
  | { readonly kind: 'method' | 'field'; readonly member: MemberKey }
);

export function findAnnotated<T>(
  kernel: Kernel,
  annotation: AnnotationReader<T>,
): AnnotatedElement<T>[] {
  const mark = markOf(annotation, 'container.findAnnotated');
  return kernel.catalog().flatMap(({ definition, reference, type }) =>
    [...recordsAt(type, mark), ...memberRecords(type, mark)].map(({ kind, member, value }) => {
      const element = { kind, member, value, type, beanName: definition.name };
      // Not enumerable, so that copying or comparing an element builds nothing.
      return Object.defineProperty(element, 'bean', {
        get: () => kernel.getAs('lasting bean', reference),
      }) as AnnotatedElement<T>;
    }),
  );
}
