import { describeValue, invalidArgument } from '../errors/arguments.js';
import type { Class, MemberKey } from './classes.js';
import type { Mark } from './records.js';
import type { Decorator } from './site.js';

export interface ParameterAnnotation<T> {
  /** The parameter's position, from 0. */
  readonly index: number;
  readonly value: T;
}

export interface MemberAnnotation<T> {
  readonly kind: 'method' | 'field';
  readonly member: MemberKey;
  readonly value: T;
}

/** The reading side of an annotation. `subject` is a class, a bare object or a proxy. */
export interface AnnotationReader<T = unknown> {
  /** The member's value, else the class's. A field has only its own. */
  read(subject: object, member?: MemberKey): T | undefined;
  /** Like `read`, with every value of a repeatable annotation, from the top down. */
  readAll(subject: object, member?: MemberKey): readonly T[];
  /** Every method and field that carries it, in source order and the base classes' first. */
  readMembers(subject: object): readonly MemberAnnotation<T>[];
  /** The values on a method's parameters; without `method`, on the constructor's. */
  readParameters(subject: object, method?: MemberKey): readonly ParameterAnnotation<T>[];
}

type IsOptional<Given> = undefined extends Given
  ? true
  : Record<never, never> extends Given
    ? true
    : false;

/** Call it to get a decorator. `T` is what readers get and `Given` is what the decorator takes. */
export interface Annotation<T = object, Given = T> extends AnnotationReader<T> {
  (...value: IsOptional<Given> extends true ? [value?: Given] : [value: Given]): Decorator;
}

/** What is known of a bean's method before any call. */
export interface MethodInfo {
  readonly beanName: string;
  /** The bean's class. */
  readonly type: Class;
  /** The class whose body holds the method that runs. */
  readonly declaringType: Class;
  readonly methodName: string;
  /** The bean's class and the method, as in `'Stock.reserve'`. */
  readonly signature: string;
  /** Whether it is declared `async`. An async generator is not. */
  readonly isAsync: boolean;
  readonly isGenerator: boolean;
  /** The method's value, else the class's. */
  annotation<T>(annotation: AnnotationReader<T>): T | undefined;
  /** All the method's values, else all the class's, from the top down. */
  annotations<T>(annotation: AnnotationReader<T>): readonly T[];
  parameterAnnotations<T>(annotation: AnnotationReader<T>): readonly ParameterAnnotation<T>[];
}

/** A method that an annotation applies to, as the annotation's `check` sees it. */
export interface AnnotationUse<T> {
  readonly value: T;
  readonly method: MethodInfo;
  /** Whether the method has the annotation from its class. */
  readonly fromClass: boolean;
  /** `container.has`, for the container that is being validated. */
  readonly has: (token: object) => boolean;
}

export type AnnotationCheck<T> = (
  use: AnnotationUse<T>,
) => { code: string; message: string } | undefined;

/** The mark behind an annotation from `createAnnotation`. */
export interface AnnotationMark<T = unknown> extends Mark<T> {
  readonly annotation: AnnotationReader<T>;
  readonly check: AnnotationCheck<unknown> | undefined;
  readonly requiresAdvice: boolean;
  readonly effect: ((value: unknown) => string) | undefined;
  readonly uniqueName: ((value: unknown) => string | undefined) | undefined;
}

const marks = new WeakMap<object, AnnotationMark>();

export function enrol(mark: AnnotationMark): void {
  marks.set(mark.annotation, mark);
}

export function isAnnotation(value: unknown): value is AnnotationReader {
  return marks.has(value as object);
}

export function isAnnotationMark(mark: Mark): mark is AnnotationMark {
  return 'annotation' in mark;
}

export function markOf<T>(annotation: AnnotationReader<T>, place: string): AnnotationMark<T> {
  const mark = marks.get(annotation);
  if (mark !== undefined) return mark as AnnotationMark<T>;
  throw invalidArgument(
    `${place} was given ${describeValue(annotation)}, which is not an annotation.`,
    'Pass what createAnnotation() returned, without calling it.',
  );
}
