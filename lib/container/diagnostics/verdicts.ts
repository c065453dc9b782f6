import { BeanMethod, methodsOf } from '../../annotation/bean-method.js';
import type { Class } from '../../annotation/classes.js';
import { decide, type Matcher } from '../../pointcut/matcher.js';

/** A bean that the container does not have, but that a pointcut may well be written for. */
export interface AbsentBean {
  readonly name: string;
  readonly type: Class | undefined;
}

/** The verdict on any method of a bean, as far as the bean's name settles it. */
export function verdictByName(matcher: Matcher, beanName: string): boolean | undefined {
  if (matcher.kind === 'term' && matcher.designator === 'bean')
    return matcher.decide(new BeanMethod(beanName, Object, '', undefined)) === true;
  if (matcher.kind === 'not') {
    const verdict = verdictByName(matcher.of, beanName);
    return verdict === undefined ? undefined : !verdict;
  }
  if (!('parts' in matcher)) return undefined;
  const decisive = matcher.kind === 'or';
  const verdicts = matcher.parts.map((part) => verdictByName(part, beanName));
  if (verdicts.includes(decisive)) return decisive;
  return verdicts.includes(undefined) ? undefined : !decisive;
}

export function matchesAny(matcher: Matcher, methods: readonly BeanMethod[]): boolean {
  try {
    return methods.some((method) => decide(matcher, method) !== false);
  } catch {
    // A predicate that throws is reported for the beans that exist.
    return true;
  }
}

export function wouldMatch(matcher: Matcher, { name, type }: AbsentBean): boolean {
  return type ? matchesAny(matcher, methodsOf(name, type)) : verdictByName(matcher, name) === true;
}
