import { isAnnotationMark, type AnnotationMark } from '../../annotation/annotation.js';
import { memberName, nameOf, type Class } from '../../annotation/classes.js';
import { allRecords, memberRecords } from '../../annotation/lookup.js';
import type { Problem } from '../../errors/proxybeans-error.js';
import { toProblem } from '../../errors/report.js';
import type { BeanDefinition } from '../definitions/definition.js';

function namingMarks(type: Class): Set<AnnotationMark> | undefined {
  let marks: Set<AnnotationMark> | undefined;
  for (const { mark } of allRecords(type))
    if (isAnnotationMark(mark) && mark.uniqueName) (marks ??= new Set()).add(mark);
  return marks;
}

/** The uses of an annotation whose `uniqueName` an earlier use has taken. */
export function duplicateNames(definitions: Iterable<BeanDefinition>): Problem[] {
  const taken = new Map<AnnotationMark, Map<string, string>>();
  const problems: Problem[] = [];
  for (const { type, assisted, kind, label } of definitions) {
    if (type === undefined || assisted || kind === 'requestValue') continue;
    for (const mark of namingMarks(type) ?? []) {
      const places = taken.get(mark) ?? new Map<string, string>();
      taken.set(mark, places);
      for (const { value, member } of memberRecords(type, mark)) {
        const name = mark.uniqueName!(value);
        if (name === undefined) continue;
        const place = `@${mark.name} on ${nameOf(type)}.${memberName(member!)}`;
        const first = places.get(name);
        places.set(name, first ?? place);
        if (first === undefined) continue;
        const fact = `${first} and ${place} are both named '${name}'.`;
        const fix = 'Give each a name of its own.';
        problems.push(toProblem({ code: 'INVALID_ARGUMENT', fact, fix }, [label]));
      }
    }
  }
  return problems;
}
