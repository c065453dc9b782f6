import type { Fault } from '../errors/report.js';
import type { AnnotationMark } from './annotation.js';
import type { BeanMethod } from './bean-method.js';
import { recordsAt } from './lookup.js';

/** What an annotation's own `check` says of the methods that it applies to. */
export function checkFaults(
  mark: AnnotationMark,
  methods: readonly BeanMethod[],
  has: (token: object) => boolean,
): Fault[] {
  const reportedForClass = new Set<string>();
  return methods.flatMap((method) => {
    const fromClass = recordsAt(method.type, mark, method.key).every(
      (record) => record.isFromClass,
    );
    if (fromClass && typeof method.key === 'symbol') return [];
    return method.annotations(mark.annotation).flatMap((value) => {
      const complaint = mark.check?.({ value, method, fromClass, has });
      if (!complaint || (fromClass && reportedForClass.has(complaint.code))) return [];
      if (fromClass) reportedForClass.add(complaint.code);
      return [{ code: complaint.code, fact: complaint.message }];
    });
  });
}
