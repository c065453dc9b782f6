import { classesWith, isClass, lineage, ownValue, prototypeOf } from './classes.js';
import type { Class, MemberKey } from './classes.js';
import { overriding, writtenRecords, type MarkRecord } from './ledger.js';
import { foreignMembers, type Origin } from './method-origins.js';

/** Whether records on `holder` reach `type` without a mixin. */
export function isOwnHolder(type: Class, holder: object): boolean {
  return (
    holder === type ||
    lineage(type)
      .flatMap((level) => [level, ...classesWith(level.prototype as object)])
      .some((level) => holder === level || holder === ownValue(level, Symbol.metadata))
  );
}

/** The members that mixins have copied to a class, or to a prototype slipped in behind it. */
function mixedInMembers(type: Class): [MemberKey, Origin][] {
  const members: [MemberKey, Origin][] = [];
  let level = type.prototype as object | null;
  do {
    members.push(...foreignMembers(level!, (holder) => isOwnHolder(type, holder)));
    level = prototypeOf(level!);
  } while (level !== null && !Object.hasOwn(level, 'constructor'));
  return members;
}

/** The records in force in a mixin, short of those that `type` has by a base class in common. */
export function mixinRecords(mixin: object, type: Class): readonly MarkRecord[] {
  return (isClass(mixin) ? lineage(mixin) : [mixin])
    .filter((level) => !isOwnHolder(type, level))
    .map(writtenRecords)
    .reduce(overriding, []);
}

/** A copied method keeps its decorators, and what its own class's decorators said of it. */
function methodRecords(type: Class, key: MemberKey, origin: Origin): readonly MarkRecord[] {
  // A second name for a method would run a hook or a listener twice.
  if (key !== origin.key && origin.key in (type.prototype as object)) return [];
  if (key === 'constructor') return [];
  const records = mixinRecords(origin.holder, type);
  const own = records
    .filter(({ member, privateAccess }) => member === origin.key && !privateAccess)
    .map((record) => ({ ...record, member: key }));
  const fromClass = records
    .filter(({ kind, mark }) => kind === 'class' && mark.targets.includes('method'))
    .filter(({ mark }) => mark.accumulates || !own.some((record) => record.mark === mark))
    .map((record): MarkRecord => ({ ...record, kind: 'method', member: key, isFromClass: true }));
  return typeof key === 'symbol' ? own : [...fromClass, ...own];
}

function methodNames(mixin: object): MemberKey[] {
  if (isClass(mixin)) return Object.getOwnPropertyNames(mixin.prototype);
  return writtenRecords(mixin)
    .filter(({ kind, privateAccess }) => kind === 'method' && !privateAccess)
    .map(({ member }) => member!);
}

/** Taking one method of a class does not make it a mixin, whose fields would come along. */
function wholeMixins(type: Class, members: [MemberKey, Origin][]): object[] {
  return [...new Set(members.map(([, { holder }]) => holder))].filter((mixin) =>
    methodNames(mixin).every((key) => key in (type.prototype as object)),
  );
}

/**
 * Standard decorators never see a function that another one wraps afterwards. Such a method is
 * taken to have come with the rest of its class.
 */
function untracedMembers(mixin: object, members: [MemberKey, Origin][]): [MemberKey, Origin][] {
  if (isClass(mixin)) return [];
  return [...new Set(methodNames(mixin))]
    .filter((name) => !members.some(([key]) => key === name))
    .map((key) => [key, { holder: mixin, key }]);
}

/** The decorators that a class has from the mixins whose members were copied to it. */
export function mixedInRecords(type: Class): readonly MarkRecord[] {
  const members = mixedInMembers(type);
  if (members.length === 0) return [];
  const mixins = wholeMixins(type, members);
  const untraced = mixins.flatMap((mixin) => untracedMembers(mixin, members));
  const ofFields = mixins.map((mixin) =>
    mixinRecords(mixin, type).filter(
      ({ kind, privateAccess }) => (kind === 'field' || kind === 'accessor') && !privateAccess,
    ),
  );
  const ofMethods = [...members, ...untraced].map(([key, origin]) =>
    methodRecords(type, key, origin),
  );
  return [...ofFields, ...ofMethods].reduce(overriding, []);
}

/** The decorators on the `#private` members of a class's mixins, which no copy has. */
export function uncopiedRecords(type: Class): MarkRecord[] {
  const members = mixedInMembers(type);
  if (members.length === 0) return [];
  return wholeMixins(type, members)
    .flatMap((mixin) => mixinRecords(mixin, type))
    .filter(({ privateAccess }) => privateAccess);
}
