import { BeanMethod } from '../../annotation/bean-method.js';
import { lineage, type Class } from '../../annotation/classes.js';
import type { Advisor } from '../../aop/advisor.js';
import { flatten, type Matcher } from '../../pointcut/matcher.js';
import { unregisteredClasses } from '../declarations/declared-classes.js';
import { optionsOf } from '../declarations/stereotypes.js';
import { defaultName, type BeanDefinition } from '../definitions/definition.js';
import type { Resolver } from '../resolution/resolver.js';
import { wantedAnnotations, wantedTerms } from './annotations.js';
import { subjectOf, type Subject } from './subject.js';
import { matchesAny, verdictByName, wouldMatch, type AbsentBean } from './verdicts.js';

/** Those that a `get` may yet build, and those that a condition or an override has taken away. */
export function absentBeans(resolver: Resolver): AbsentBean[] {
  const { registry, graph } = resolver;
  const present = new Set([...graph.nodes.keys()].map((each) => resolver.typeOf(each)));
  const onDemand = unregisteredClasses()
    .filter((type) => !present.has(type))
    .map((type) => ({ name: optionsOf(type).name ?? defaultName(type), type }));
  return [...onDemand, ...registry.switchedOff, ...registry.overridden()];
}

/** A pointcut on an annotation may just be unused, and there is no telling what a predicate wants. */
function selectsByName(matcher: Matcher): boolean {
  const hasPredicate = flatten(matcher).some(
    (term) => term.kind === 'term' && term.text.startsWith('where('),
  );
  const sample = new BeanMethod('', Object, '', undefined);
  return !hasPredicate && wantedAnnotations(matcher, sample).length === 0;
}

/** Tells what no method of a started container can ever match. It reads no more beans than it must. */
class Prospects {
  readonly #subjects = new Map<BeanDefinition, Subject>();
  readonly #definitions: readonly BeanDefinition[];
  #absentBeans: AbsentBean[] | undefined;

  constructor(private readonly resolver: Resolver) {
    this.#definitions = [...resolver.graph.nodes.keys()];
  }

  /** Whether a class that the pointcut names, as in `within(A) || within(B)`, is nowhere. */
  namesNoClass(matcher: Matcher): boolean {
    const names = wantedTerms(matcher)
      .flatMap((term) => (term.designator === 'args' ? [] : (term.names ?? [])))
      .filter(({ kind, name }) => kind === 'class' && name !== 'Object');
    const { resolver } = this;
    return names.some(({ name }) => {
      const isNamed = (type: Class | undefined): boolean =>
        type !== undefined && lineage(type).some((level) => level.name === name);
      return (
        !this.#definitions.some((definition) => isNamed(resolver.typeOf(definition))) &&
        !this.#someSubject((each) => isNamed(each.type) || this.#mayBecome(each, matcher)) &&
        !this.#absent().some(({ type }) => isNamed(type))
      );
    });
  }

  matchesNothing(matcher: Matcher): boolean {
    const isAdvised = (subject: Subject): boolean =>
      this.#mayBecome(subject, matcher) ||
      (!subject.exemption && matchesAny(matcher, [...subject.methods, ...subject.fields]));
    // The beans that the pointcut names are the likeliest to settle it.
    const names = wantedTerms(matcher).flatMap((term) => term.names ?? []);
    const named = this.#definitions.filter((bean) =>
      names.some(({ name }) => name === bean.label || name === bean.name),
    );
    return (
      !this.#someSubject(isAdvised, named) &&
      !this.#someSubject(isAdvised) &&
      !this.#absent().some((bean) => wouldMatch(matcher, bean))
    );
  }

  #mayBecome({ isOpaque, exemption, definition }: Subject, matcher: Matcher): boolean {
    return isOpaque && !exemption && verdictByName(matcher, definition.name) !== false;
  }

  #someSubject(test: (subject: Subject) => boolean, among = this.#definitions): boolean {
    return among.some((definition) => {
      const subject = this.#subjects.get(definition) ?? subjectOf(this.resolver, definition);
      this.#subjects.set(definition, subject);
      return test(subject);
    });
  }

  #absent(): AbsentBean[] {
    return (this.#absentBeans ??= absentBeans(this.resolver));
  }
}

/** The advice that is certain to miss what its pointcut names, as it does once a minifier renames classes. */
export function deadAdvisors(resolver: Resolver, advisors: readonly Advisor[]): Advisor[] {
  if (advisors.length === 0) return [];
  const prospects = new Prospects(resolver);
  return advisors.filter(
    ({ matcher }) =>
      prospects.namesNoClass(matcher!) ||
      (selectsByName(matcher!) && prospects.matchesNothing(matcher!)),
  );
}
