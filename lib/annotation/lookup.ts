import { lineage, type Class, type MemberKey } from './classes.js';
import { ownRecords, ownRecordsOf, type Mark, type MarkRecord } from './records.js';

/** The records that `select` keeps in the nearest class that has any, within the mark's reach. */
function nearest<T>(
  type: Class,
  mark: Mark<T>,
  member: MemberKey | undefined,
  select: (record: MarkRecord) => boolean,
): MarkRecord<T>[] {
  for (const level of lineage(type)) {
    const found = ownRecordsOf(level, mark).filter((r) => r.member === member && select(r));
    const hidesBase = member === undefined || Object.hasOwn(level.prototype as object, member);
    if (found.length > 0 || (hidesBase && !mark.inherited)) return found;
  }
  return [];
}

/** The uses of `mark` in force on a class, or on one of its members, from the top down. */
export function recordsAt<T>(type: Class, mark: Mark<T>, member?: MemberKey): MarkRecord<T>[] {
  return nearest(type, mark, member, (record) => record.kind !== 'parameter');
}

/** The uses of `mark` in force on a method's parameters, or on the constructor's, by position. */
export function parameterRecords<T>(
  type: Class,
  mark: Mark<T>,
  member?: MemberKey,
): MarkRecord<T>[] {
  const indexes = allRecords(type)
    .filter((record) => record.mark === mark && record.member === member)
    .flatMap((record) => record.index ?? []);
  return [...new Set(indexes)]
    .sort((a, b) => a - b)
    .flatMap((index) => nearest(type, mark, member, (record) => record.index === index));
}

/** Every record in a class and its base classes, the bases' first. */
export function allRecords(type: Class): readonly MarkRecord[] {
  const levels = lineage(type);
  // Most classes have no base, and flatMap is slow.
  return levels.length === 1 ? ownRecords(type) : levels.reverse().flatMap(ownRecords);
}

/** The uses of `mark` in force on any method or field, in source order and the bases' first. */
export function memberRecords<T>(type: Class, mark: Mark<T>): MarkRecord<T>[] {
  const records = allRecords(type).filter(
    (record): record is MarkRecord<T> =>
      record.mark === mark && record.member !== undefined && record.kind !== 'parameter',
  );
  if (records.length === 0) return records;
  const inForce = (member: MemberKey | undefined): MarkRecord<T>[] =>
    recordsAt(type, mark, member).filter((record) => !record.privateAccess);
  const seen = new Set<MemberKey | undefined>();
  return records.flatMap((record) => {
    // A #private member is never overridden, whatever its name.
    if (record.privateAccess) return [record];
    if (seen.has(record.member)) return [];
    seen.add(record.member);
    return inForce(record.member);
  });
}

/** The kinds of decorator in force on a class, or on one of its members. */
export function marksAt(type: Class, member?: MemberKey): Mark[] {
  const written = allRecords(type).filter(
    (record) => record.member === member && !record.isFromClass,
  );
  return [...new Set(written.map((record) => record.mark))].filter(
    (mark) => recordsAt(type, mark, member).length > 0,
  );
}
