import {
  aBoolean,
  aFunction,
  aName,
  anything,
  checkArgument,
  checkOptions,
  oneOf,
  type Rule,
} from '../errors/arguments.js';
import { enrol } from './annotation.js';
import type {
  Annotation,
  AnnotationCheck,
  AnnotationMark,
  AnnotationReader,
} from './annotation.js';
import { classOf, isObject, prototypeOf, type Class, type MemberKey } from './classes.js';
import { allRecords, memberRecords, parameterRecords, recordsAt } from './lookup.js';
import type { Mark } from './records.js';
import { recorder } from './recorder.js';
import type { Decorator } from './site.js';

const TARGETS = ['class', 'method', 'field', 'parameter'] as const;

export interface AnnotationOptions<T> {
  /** Whether subclasses and overriding methods have it too. Default: `true`. */
  inherited?: boolean;
  /** Whether it may stand more than once in one place. Default: `false`. */
  repeatable?: boolean;
  /** Where it may stand. Default: anywhere. */
  targets?: readonly (typeof TARGETS)[number][];
  /** Runs in validation for each bean method that it applies to. A result is a start-up problem. */
  check?: AnnotationCheck<T>;
  /** Whether a use that no advice can reach is a start-up problem. Default: `false`. */
  requiresAdvice?: boolean;
  /** For one that is read with `findAnnotated` at start-up: what it does, as a phrase for `explain`. */
  effect?: (value: T) => string;
  /** A name that only one use on the members of a container's beans may have. A second is a start-up problem. */
  uniqueName?: (value: T) => string | undefined;
}

const aTarget = oneOf(...TARGETS);
const OPTION_RULES: Record<string, Rule> = {
  inherited: aBoolean,
  repeatable: aBoolean,
  defaults: anything,
  check: aFunction,
  requiresAdvice: aBoolean,
  effect: aFunction,
  uniqueName: aFunction,
  targets: {
    expected: `an array in which each is ${aTarget.expected}`,
    accepts: (value) => Array.isArray(value) && value.length > 0 && value.every(aTarget.accepts),
  },
};
const aSubject: Rule = { expected: 'a class, an object or a proxy', accepts: isObject };

function isPlainObject(value: unknown): value is object {
  return isObject(value) && prototypeOf(value) === Object.prototype;
}

/** Plain objects are frozen copies, since every call and every container shares them. */
function withDefaults(given: unknown, defaults: unknown): unknown {
  const value = given === undefined ? (defaults ?? {}) : given;
  if (!isPlainObject(value)) return value;
  const present = Object.entries(value).filter(([, part]) => part !== undefined);
  return Object.freeze({
    ...(isPlainObject(defaults) && defaults),
    ...Object.fromEntries(present),
  });
}

/** The values on a member; where it has none and `orClass` holds, those on the class. */
export function valuesAt<T>(
  type: Class,
  mark: Mark<T>,
  member: MemberKey | undefined,
  orClass: boolean,
): readonly T[] {
  const own = recordsAt(type, mark, member);
  const records = own.length === 0 && orClass ? recordsAt(type, mark) : own;
  return Object.freeze(records.map((record) => record.value));
}

function readerOf<T>(mark: Mark<T>): AnnotationReader<T> {
  const typeOf = (subject: object): Class => {
    checkArgument(`The subject given to ${mark.name}.read`, subject, aSubject);
    return classOf(subject);
  };
  const readAll = (subject: object, member?: MemberKey): readonly T[] => {
    const type = typeOf(subject);
    const isMethod =
      member !== undefined &&
      member in (type.prototype as object) &&
      !allRecords(type).some((record) => record.member === member && record.kind === 'field');
    return valuesAt(type, mark, member, isMethod);
  };
  return {
    readAll,
    read: (subject, member) => readAll(subject, member)[0],
    readMembers: (subject) =>
      memberRecords(typeOf(subject), mark).map(({ kind, member, value }) => ({
        kind: kind as 'method' | 'field',
        member: member!,
        value,
      })),
    readParameters: (subject, method) =>
      parameterRecords(typeOf(subject), mark, method).map(({ index, value }) => ({
        index: index!,
        value,
      })),
  };
}

/**
 * Makes an annotation: a decorator that only records its value. `Defaulted` lists the keys that
 * `defaults` covers, so that the compiler still asks for the others.
 *
 * @example
 * const Restricted = createAnnotation<{ roles: string[] }>('Restricted');
 * class Reports { @Restricted({ roles: ['admin'] }) purge() {} }
 * Restricted.read(Reports, 'purge'); // { roles: ['admin'] }
 */
export function createAnnotation<T, Defaulted extends keyof T = keyof T>(
  name: string,
  options: AnnotationOptions<T> & { defaults: Partial<T> },
): Annotation<T, T extends object ? Omit<T, Defaulted> & Partial<T> : T | undefined>;
export function createAnnotation<T = object>(
  name: string,
  options?: AnnotationOptions<T>,
): Annotation<T>;
export function createAnnotation(
  name: string,
  options: AnnotationOptions<unknown> & { defaults?: unknown } = {},
): Annotation<unknown> {
  checkArgument('The name given to createAnnotation', name, aName);
  checkOptions(`createAnnotation('${name}')`, options, OPTION_RULES);
  const annotation = (...args: unknown[]): Decorator =>
    recorder(mark, args, () => withDefaults(args[0], options.defaults));
  const mark: AnnotationMark = {
    name,
    annotation: annotation as Annotation<unknown>,
    targets: options.targets ?? TARGETS,
    inherited: options.inherited ?? true,
    repeatable: options.repeatable ?? false,
    check: options.check,
    requiresAdvice: options.requiresAdvice ?? false,
    effect: options.effect,
    uniqueName: options.uniqueName,
  };
  enrol(mark);
  Object.defineProperty(annotation, 'name', { value: name });
  return Object.assign(annotation, readerOf(mark));
}
