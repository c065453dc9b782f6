import { isAnnotation, markOf } from '../annotation/annotation.js';
import type { AnnotationReader, MethodInfo } from '../annotation/annotation.js';
import {
  aClass,
  isSameClass,
  lineage,
  memberName,
  nameOf,
  type Class,
} from '../annotation/classes.js';
import { aPredicate, checkArgument, describeValue, type Rule } from '../errors/arguments.js';
import { toError } from '../errors/report.js';
import { join, textOf, type Matcher, type TermMatcher } from './matcher.js';
import { parsePointcut } from './parser.js';

/** Selects methods: an annotation, a typed matcher or an AspectJ expression. */
export type Pointcut = AnnotationReader | PointcutMatcher | string;

/** An immutable pointcut that combines with others. */
export interface PointcutMatcher {
  and(other: Pointcut): PointcutMatcher;
  or(other: Pointcut): PointcutMatcher;
  /** The opposite of this pointcut; given `excluded`, this pointcut without it. */
  not(excluded?: Pointcut): PointcutMatcher;
}

type MethodKey<T> = {
  [K in keyof T]-?: T[K] extends (...args: never[]) => unknown ? K : never;
}[keyof T] &
  (string | symbol);

const aKey: Rule = {
  expected: "a method's name",
  accepts: (value) => typeof value === 'string' || typeof value === 'symbol',
};

class TypedMatcher implements PointcutMatcher {
  constructor(readonly matcher: Matcher) {}

  and(other: Pointcut): PointcutMatcher {
    return new TypedMatcher(join('and', [this.matcher, compile(other, '.and()')]));
  }

  or(other: Pointcut): PointcutMatcher {
    return new TypedMatcher(join('or', [this.matcher, compile(other, '.or()')]));
  }

  not(...excluded: [Pointcut?]): PointcutMatcher {
    return excluded.length === 0 ? pointcut.not(this) : this.and(pointcut.not(excluded[0]!));
  }

  toString(): string {
    return textOf(this.matcher);
  }
}

function term(text: string, decide: TermMatcher['decide']): TypedMatcher {
  return new TypedMatcher({ kind: 'term', text, decide });
}

function isOrExtends(type: Class, base: Class): boolean {
  return lineage(type).some((level) => isSameClass(level, base));
}

function annotated(annotation: AnnotationReader): TypedMatcher {
  const { name } = markOf(annotation, 'pointcut.annotated');
  return term(`annotated(${name})`, (method) => method.annotations(annotation).length > 0);
}

/** Compiles any form of pointcut, or throws `INVALID_POINTCUT`. `owner` says whose it is. */
export function compile(source: Pointcut, owner: string): Matcher {
  if (typeof source === 'string') return parsePointcut(source, owner);
  if (source instanceof TypedMatcher) return source.matcher;
  if (isAnnotation(source)) return annotated(source).matcher;
  throw toError({
    code: 'INVALID_POINTCUT',
    fact: `The pointcut of ${owner} is ${describeValue(source)}.`,
    fix: 'Pass an annotation (without calling it), a matcher such as pointcut.within(Class), or an expression.',
  });
}

/**
 * Typed matchers. They hold the classes themselves, so they survive renaming and minifying.
 *
 * @example
 * const writes = pointcut.within(Orders).and('execution(* save*(..))').not(Unaudited);
 */
export const pointcut = {
  /** Methods written in this class's own body, as `within(Class)`. */
  within(type: Class): PointcutMatcher {
    checkArgument('The argument of pointcut.within', type, aClass);
    return term(`within(${nameOf(type)})`, (method) => isSameClass(method.declaringType, type));
  },

  /** Every method of a bean of this class or a subclass, as `target(Class)`. */
  target(type: Class): PointcutMatcher {
    checkArgument('The argument of pointcut.target', type, aClass);
    return term(`target(${nameOf(type)})`, (method) => isOrExtends(method.type, type));
  },

  /** One method, on beans of this class or a subclass. */
  method<T>(type: Class<T>, name: MethodKey<T>): PointcutMatcher {
    checkArgument('The first argument of pointcut.method', type, aClass);
    checkArgument('The second argument of pointcut.method', name, aKey);
    return term(
      `method(${nameOf(type)}.${memberName(name)})`,
      (method) => method.key === name && isOrExtends(method.type, type),
    );
  },

  /** Methods that carry the annotation, or whose class does. */
  annotated(annotation: AnnotationReader): PointcutMatcher {
    return annotated(annotation);
  },

  /** Methods that pass `predicate`. It is asked about a bean's method once, not at each call. */
  where(predicate: (method: MethodInfo) => boolean): PointcutMatcher {
    checkArgument('The argument of pointcut.where', predicate, aPredicate);
    return term(`where(${predicate.name || '...'})`, (method) => Boolean(predicate(method)));
  },

  /** An expression as a matcher. A bad one throws here. */
  expression(text: string): PointcutMatcher {
    return new TypedMatcher(compile(text, 'pointcut.expression()'));
  },

  not(excluded: Pointcut): PointcutMatcher {
    return new TypedMatcher({ kind: 'not', of: compile(excluded, '.not()') });
  },

  /** Calls that `entry` matches, and all calls made while one of them is in progress. */
  cflow(entry: Pointcut): PointcutMatcher {
    return new TypedMatcher({ kind: 'cflow', of: compile(entry, 'pointcut.cflow()') });
  },

  /** Like `cflow`, without the call that starts the flow. */
  cflowbelow(entry: Pointcut): PointcutMatcher {
    return new TypedMatcher({ kind: 'cflowbelow', of: compile(entry, 'pointcut.cflowbelow()') });
  },
};
