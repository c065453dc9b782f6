import type { Fault } from '../errors/report.js';
import { memberName, nameOf, type Class } from './classes.js';
import { allRecords } from './lookup.js';

/** The decorators of a class whose methods another decorator or a mixin has put out of reach. */
export function lostDecorators(type: Class): Fault[] {
  return allRecords(type)
    .filter(({ kind, mark }) => kind === 'method' && !mark.reachesPrivate)
    .filter(({ member }) => !(member! in (type.prototype as object)))
    .map(({ mark, member }) => ({
      code: 'INVALID_DECORATOR',
      fact: `@${mark.name} on ${nameOf(type)}.${memberName(member!)} has no effect: the method has been removed from the class.`,
      cure: 'Leave the method on the class.',
    }));
}
