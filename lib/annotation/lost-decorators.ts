import type { Fault } from '../errors/report.js';
import { isAnnotationMark } from './annotation.js';
import { prototypeMethod } from './bean-method.js';
import { lineage, memberName, nameOf, type Class } from './classes.js';
import { allRecords } from './lookup.js';
import { foreignMembers } from './method-origins.js';
import { isOwnHolder, mixinRecords, uncopiedRecords } from './mixins.js';
import type { Mark, MarkRecord } from './records.js';
import { ofCopiedFields, ofCopiedWrappers } from './unseen-classes.js';

/** A plain annotation may be there only to be read. */
function isActedOn(mark: Mark): boolean {
  return !isAnnotationMark(mark) || mark.requiresAdvice || mark.check !== undefined;
}

/** Hooks and listeners are found by name on the object, wherever their function has moved. */
function needsMethod(mark: Mark): boolean {
  return isAnnotationMark(mark) ? isActedOn(mark) : mark.accumulates === true;
}

function lost(owner: string, { mark, member }: MarkRecord, reason: string, fix: string): Fault {
  const fact = `@${mark.name} on ${owner}.${memberName(member!)} has no effect: ${reason}.`;
  return { code: 'INVALID_DECORATOR', fact, fix };
}

/** Those of an unseen mixin's `records` that the class does not have as `known` ones. */
function untraced(owner: string, records: MarkRecord[], known: readonly MarkRecord[]): Fault[] {
  return records
    .filter((record) => isActedOn(record.mark) && !isAmong(known, record))
    .map((record) =>
      lost(
        owner,
        record,
        'it is in a mixin, and standard decorators do not show which class that is',
        'Put a class decorator, such as @Injectable(), on the class that has it, or write the mixin as (Base) => class extends Base {}.',
      ),
    );
}

function isAmong(records: readonly MarkRecord[], { mark, member }: MarkRecord): boolean {
  return records.some((record) => record.mark === mark && record.member === member);
}

/** The decorators of a class that another decorator or a mixin has put out of reach. */
export function lostDecorators(type: Class): Fault[] {
  const records = allRecords(type);
  const displaced = records
    .filter(({ kind, mark }) => kind === 'method' && needsMethod(mark))
    .filter(({ member }) => prototypeMethod(type.prototype as object, member!) === undefined)
    .map((record) =>
      lost(
        nameOf(type),
        record,
        'it is no longer a method of the class',
        'Remove the decorator, mixin or override that replaces it, or move the work to another method.',
      ),
    );
  const uncopied = lineage(type)
    .flatMap(uncopiedRecords)
    .filter((record) => !records.includes(record))
    .map((record) =>
      lost(
        nameOf(type),
        record,
        'a mixin cannot copy a #private member',
        'Remove the #, or write the mixin as (Base) => class extends Base {}.',
      ),
    );
  return [...displaced, ...uncopied, ...untraced(nameOf(type), ofCopiedWrappers(type), records)];
}

/** The decorators of members that were copied to an object itself, and not to its class. */
export function lostOnInstance(name: string, instance: object, type: Class): Fault[] {
  const copied = foreignMembers(instance, (holder) => isOwnHolder(type, holder));
  const fields = ofCopiedFields(instance, type);
  if (copied.length + fields.length === 0) return [];
  const known = allRecords(type);
  const ofMethods = copied
    .filter(([key, origin]) => key === origin.key)
    .flatMap(([key, { holder }]) => mixinRecords(holder, type).filter((r) => r.member === key))
    .filter((record) => isActedOn(record.mark) && !isAmong(known, record))
    .map((record) =>
      lost(
        name,
        record,
        'the method was copied from its class to the object itself',
        "Copy it to the prototype of the bean's class, or extend the class that has it.",
      ),
    );
  return [...ofMethods, ...untraced(name, fields, known)];
}
