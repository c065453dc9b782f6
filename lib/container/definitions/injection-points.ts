import { hasClassSyntax, isClass, lineage, memberName, nameOf } from '../../annotation/classes.js';
import type { Class, MemberKey } from '../../annotation/classes.js';
import { memberRecords } from '../../annotation/lookup.js';
import { emittedFieldType, emittedParameterTypes } from '../../annotation/metadata.js';
import { ownRecordsOf } from '../../annotation/records.js';
import { toError, type Fault } from '../../errors/report.js';
import { optional } from '../declarations/dependency.js';
import { INJECT } from '../declarations/members.js';
import { ownOptions } from '../declarations/stereotypes.js';
import type { FieldPoint, InjectionPoint } from './definition.js';

/** Stands in a point whose dependency cannot be told. The graph reports it. */
export class UnknownDependency {
  constructor(readonly fault: Fault) {}
}

/** Stands in a parameter that is left to its default value. */
export const LEFT_OUT = Symbol('left out');

/** What tsc emits for interfaces, unions, primitives, arrays and functions. */
const VAGUE_TYPES: unknown[] = [
  Object,
  String,
  Number,
  Boolean,
  Symbol,
  BigInt,
  Array,
  Function,
  Promise,
];

function isTelling(type: unknown): type is Class {
  return isClass(type) && !VAGUE_TYPES.includes(type);
}

function unknownDependency(
  owner: string,
  place: string,
  reason: string,
  fix: string,
): UnknownDependency {
  const fact = `The dependency for ${place} of ${owner} is unknown: ${reason}.`;
  return new UnknownDependency({ code: 'UNKNOWN_DEPENDENCY', fact, fix });
}

function fromEmittedType(
  owner: string,
  place: string,
  type: unknown,
  wasEmitted: boolean,
): unknown {
  if (isTelling(type)) return type;
  const fix = place.startsWith('field')
    ? 'Name it: @Inject(token).'
    : 'Name it in deps: [...], or with @Inject(token) on the parameter.';
  if (!wasEmitted) return unknownDependency(owner, place, 'no type was emitted for it', fix);
  const reason = isClass(type)
    ? `its type was emitted as ${type.name}, as for an interface, a primitive or an import cycle`
    : 'its type was emitted as undefined, as in an import cycle';
  return unknownDependency(
    owner,
    place,
    reason,
    `${fix} In a cycle, name it as lazy(() => Class).`,
  );
}

/** The parameters of a factory function or any other whose `deps` are all there is to go by. */
export function listedParameters(
  owner: string,
  deps: readonly unknown[],
  arity: number,
): InjectionPoint[] {
  const points: InjectionPoint[] = [];
  for (let index = 0; index < Math.max(deps.length, arity); index++) {
    const place = `parameter ${index + 1}`;
    const fix =
      'Add it to deps (as optional(token), if it may be absent), or give the parameter a default value.';
    const dependency =
      index < deps.length
        ? deps[index]
        : unknownDependency(owner, place, 'deps has no entry for it', fix);
    points.push({ place, dependency });
  }
  return points;
}

function injectedParameters(type: Class, method: MemberKey | undefined): Map<number, unknown> {
  const records = ownRecordsOf(type, INJECT).filter(
    (record) => record.kind === 'parameter' && record.member === method && record.value.length > 0,
  );
  return new Map(records.map(({ index, value }) => [index!, value[0]]));
}

/** The parameters of a class's own constructor or method: `@Inject`, else `deps`, else the type. */
export function declaredParameters(
  owner: string,
  type: Class,
  method: MemberKey | undefined,
  arity: number,
  deps: readonly unknown[] | undefined,
): InjectionPoint[] {
  const injected = injectedParameters(type, method);
  const listed = deps && listedParameters(owner, deps, arity);
  if (listed && injected.size === 0) return listed;
  const emitted = deps ? undefined : emittedParameterTypes(type, method);
  const counts = [
    listed?.length ?? 0,
    emitted?.length ?? 0,
    ...[...injected.keys()].map((i) => i + 1),
  ];
  return Array.from({ length: Math.max(arity, ...counts) }, (_, index) => {
    const place = `parameter ${index + 1}`;
    const emittedType = emitted?.[index];
    if (injected.has(index)) return { place, dependency: injected.get(index) };
    if (listed?.[index]) return listed[index];
    // Past `arity`, parameters have default values.
    if (index >= arity)
      return { place, dependency: isTelling(emittedType) ? optional(emittedType) : LEFT_OUT };
    return { place, dependency: fromEmittedType(owner, place, emittedType, emitted !== undefined) };
  });
}

/**
 * `length` is 0 both for `constructor()` and for no constructor at all, so the source has to tell.
 * One that passes `...arguments` on, as compilers write for field initializers, counts as none.
 */
function hasOwnConstructor(type: Class): boolean {
  if (type.length > 0) return true;
  const source = Function.prototype.toString.call(type);
  if (/\bsuper\(\s*\.\.\./.test(source)) return false;
  return (
    emittedParameterTypes(type) !== undefined ||
    /(?<![.\w$])constructor\s*\([^]*\bsuper\(/.test(source)
  );
}

/** A class with no constructor of its own takes its base class's parameters. */
export function constructorParameters(type: Class, deps?: readonly unknown[]): InjectionPoint[] {
  const owner = nameOf(type);
  for (const level of lineage(type)) {
    const listed = deps ?? ownOptions(level)?.deps;
    if (listed !== undefined || injectedParameters(level, undefined).size > 0) {
      return declaredParameters(owner, level, undefined, level.length, listed);
    }
    // Bases such as EventEmitter and Error count optional parameters in their length.
    if (level !== type && !hasClassSyntax(level) && !ownOptions(level)) break;
    if (hasOwnConstructor(level))
      return declaredParameters(owner, level, undefined, level.length, undefined);
  }
  return [];
}

/** For an object that refuses a property which the container has to set. */
export function frozen(type: Class, consequence: string): Error {
  return toError({
    code: 'INVALID_DECORATOR',
    fact: `${nameOf(type)} is frozen, sealed or read-only once it is constructed, so ${consequence}.`,
    fix: 'Do not freeze or seal the object itself. Freeze the data that it holds instead.',
  });
}

export function fieldPoints(type: Class): FieldPoint[] {
  return memberRecords(type, INJECT).map(({ member, value, holder, privateAccess }) => {
    const key = member!;
    const place = `field ${memberName(key)}`;
    const emitted = isClass(holder) ? emittedFieldType(holder, key) : undefined;
    return {
      key,
      place,
      dependency:
        value.length > 0
          ? value[0]
          : fromEmittedType(nameOf(type), place, emitted, emitted !== undefined),
      assign: (target, injected) => {
        if (privateAccess) privateAccess.set!(target, injected);
        else if (!Reflect.set(target, key, injected))
          throw frozen(type, `its ${place} cannot be injected`);
      },
    };
  });
}
