import { isAnnotationMark, markOf } from '../../annotation/annotation.js';
import type { AnnotationMark, AnnotationReader } from '../../annotation/annotation.js';
import { BeanMethod } from '../../annotation/bean-method.js';
import { marksAt } from '../../annotation/lookup.js';
import type { Matcher, TermMatcher } from '../../pointcut/matcher.js';

/** Stands in for a method, and notes the annotations that a typed matcher asks it for. */
class Probe extends BeanMethod {
  readonly asked: string[] = [];

  override annotations<T>(annotation: AnnotationReader<T>): readonly T[] {
    this.asked.push(markOf(annotation, 'annotations()').name);
    return super.annotations(annotation);
  }
}

/** The terms that a matcher wants to hold, leaving out those that it wants not to. */
export function wantedTerms(matcher: Matcher, isWanted = true): TermMatcher[] {
  if (matcher.kind === 'term') return isWanted ? [matcher] : [];
  if ('parts' in matcher) return matcher.parts.flatMap((part) => wantedTerms(part, isWanted));
  return wantedTerms(matcher.of, isWanted !== (matcher.kind === 'not'));
}

/** The annotations that a matcher's `annotated` and `where` terms look for on a method. */
export function heldAnnotations(matcher: Matcher, { beanName, type, key }: BeanMethod): string[] {
  const probe = new Probe(beanName, type, key, undefined);
  for (const term of wantedTerms(matcher).filter(({ names }) => names === undefined)) {
    try {
      term.decide(probe);
    } catch {
      // A predicate may count on the terms before it. What it asked for until then stands.
    }
  }
  return probe.asked;
}

/** The annotations by which a matcher selects, whether it holds them or spells their names. */
export function wantedAnnotations(matcher: Matcher, method: BeanMethod): string[] {
  const spelt = wantedTerms(matcher)
    .flatMap(({ names }) => names ?? [])
    .filter(({ kind }) => kind === 'annotation');
  return [...spelt.map(({ name }) => name), ...heldAnnotations(matcher, method)];
}

/** The annotations on a method or on its class. */
export function carriedAnnotations({ type, key }: BeanMethod): AnnotationMark[] {
  return [...new Set([...marksAt(type, key), ...marksAt(type)])].filter(isAnnotationMark);
}

export function annotationList(names: readonly string[], separator: string): string {
  return [...new Set(names)].map((name) => `@${name}`).join(separator);
}
