import { hasClassSyntax, isClass, isRootPrototype, lineage, ownValue } from './classes.js';
import { prototypeOf, type Class, type MemberKey } from './classes.js';
import { writtenRecords, type MarkRecord } from './ledger.js';
import { foreignMembers, isWrittenThere, noteOrigins, sourceOf } from './method-origins.js';

// Standard decorators of members are not told their class. Until it shows some other way, a mixin's
// copy of a wrapped method, or of one with no decorator, can be matched only by name.

/** The metadata objects of such classes, by the names of their decorated members. */
const holdersByMember = new Map<MemberKey, Set<WeakRef<object>>>();
const unseen = new WeakSet<object>();

export function noteUnseen(holder: object, member: MemberKey): void {
  const holders = holdersByMember.get(member) ?? new Set();
  holdersByMember.set(member, holders.add(new WeakRef(holder)));
  unseen.add(holder);
}

/** Makes the methods of a class and its bases traceable, and says whether that is news. */
export function noteSeen(type: Class, metadata = ownValue(type, Symbol.metadata)): boolean {
  const found = lineage(type).filter((level) =>
    unseen.delete((level === type ? metadata : ownValue(level, Symbol.metadata)) as object),
  );
  found.forEach(noteOrigins);
  return found.length > 0;
}

/** A mixin that copies every member shows its class as `constructor`. */
export function noteSeenWithMixin(type: Class): boolean {
  if (holdersByMember.size === 0) return false;
  const stated = ownValue(type.prototype as object, 'constructor');
  const isNews = noteSeen(type);
  return (stated !== type && isClass(stated) && noteSeen(stated)) || isNews;
}

function unseenRecords(member: MemberKey): MarkRecord[] {
  const references = holdersByMember.get(member) ?? new Set();
  const holders = new Set<object>();
  for (const reference of references) {
    const holder = reference.deref();
    if (holder !== undefined && unseen.has(holder)) holders.add(holder);
    else references.delete(reference);
  }
  if (references.size === 0) holdersByMember.delete(member);
  return [...holders].flatMap(writtenRecords).filter((record) => record.member === member);
}

/** The sources of the methods that were copied to a class from nowhere that is known, by name. */
function untracedMethods(type: Class): Map<string, string> {
  const methods = new Map<string, string>();
  const classes = lineage(type).filter(hasClassSyntax);
  // A mixin may slip in a prototype that belongs to a function, or to nothing.
  let level = type.prototype as object | null;
  for (; level !== null && !isRootPrototype(level); level = prototypeOf(level)) {
    const holder = classes.find(({ prototype }) => prototype === level);
    const traced = new Map(foreignMembers(level, (origin) => origin === holder));
    for (const key of Object.getOwnPropertyNames(level)) {
      const method = ownValue(level, key);
      if (typeof method !== 'function' || key === 'constructor' || traced.has(key)) continue;
      if (!holder || !isWrittenThere({ holder, key })) methods.set(key, sourceOf(method));
    }
  }
  return methods;
}

/** A class that has a decorated method which `type` lacks has not been mixed into it. */
function mayBeMixedInto(type: Class, { holder }: MarkRecord): boolean {
  return writtenRecords(holder).every(
    ({ kind, member, privateAccess }) =>
      kind !== 'method' || privateAccess || member! in (type.prototype as object),
  );
}

/** Whether a function has no name of the method's, and passes its call on to one that it closes over. */
function isWrapper(key: string, source: string): boolean {
  const name = /^(?:async\b)?\s*(?:function\b)?\s*\*?\s*([\w$]*\[?)/.exec(source)![1];
  const forwards = /(?<![.\w$])(?:[\w$]+\.(?:apply|call)\(|Reflect\.apply\([\w$]+,)\s*this\b/;
  return name !== key && name !== '[' && forwards.test(source);
}

/** The decorators of an unseen class's methods whose wrappers were copied to `type`. */
export function ofCopiedWrappers(type: Class): MarkRecord[] {
  if (holdersByMember.size === 0) return [];
  return [...untracedMethods(type)]
    .filter(([key, source]) => isWrapper(key, source))
    .flatMap(([key]) => unseenRecords(key))
    .filter((record) => record.kind === 'method' && mayBeMixedInto(type, record));
}

/** The decorators of an unseen class's fields that a mixin has brought to `instance` unfilled. */
export function ofCopiedFields(instance: object, type: Class): MarkRecord[] {
  if (holdersByMember.size === 0) return [];
  const copied = [...untracedMethods(type).values()].join('\n');
  const code = [...lineage(type).map(sourceOf), copied].join('\n');
  const needed = copied.match(/(?<=\bthis\.)\w+(?=[.(])/g) ?? [];
  // As in `Object.assign(this, new Mixin())`.
  const assigned = /\(this,\s*new\b/.test(code) ? Object.keys(instance) : [];
  const isDeclaredSetOrTested = (key: string): boolean =>
    new RegExp(
      `(?<![.\\w$])${key}\\b|\\.${key}\\s*([=?&|]|!=)|(if\\s*\\(|!)this\\.${key}\\b(?![.(])`,
    ).test(code);
  return [...new Set([...needed, ...assigned])]
    .filter((key) => holdersByMember.has(key) && /^\w+$/.test(key) && !isDeclaredSetOrTested(key))
    .filter((key) => ownValue(instance, key) === undefined && !(key in (type.prototype as object)))
    .flatMap(unseenRecords)
    .filter(({ kind, mark }) => kind === 'field' && mark.reachesPrivate)
    .filter((record) => mayBeMixedInto(type, record));
}
