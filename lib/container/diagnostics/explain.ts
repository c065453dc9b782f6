import { BeanMethod } from '../../annotation/bean-method.js';
import { lineage, memberName, type MemberKey } from '../../annotation/classes.js';
import type { Candidate } from '../../aop/weaver.js';
import { checkArgument, invalidArgument, type Rule } from '../../errors/arguments.js';
import { didYouMean } from '../../errors/near-matches.js';
import type { Problem } from '../../errors/proxybeans-error.js';
import { listed, report, toError } from '../../errors/report.js';
import { failedTerms, type Matcher } from '../../pointcut/matcher.js';
import { isIdentifier, tokenName } from '../declarations/token.js';
import type { BeanDefinition } from '../definitions/definition.js';
import { targetsOf, type Selection } from '../graph/selection.js';
import { switchedOffFault } from '../graph/lookup-faults.js';
import type { BeanNode } from '../graph/graph-walk.js';
import type { Resolver } from '../resolution/resolver.js';
import { annotationList, heldAnnotations } from './annotations.js';
import { adviceInfo, chainEntry, Chains } from './chains.js';
import { notesOn } from './notes.js';
import type { Explanation, SkippedAdvice } from './reports.js';
import { identify, subjectOf, type Subject } from './subject.js';
import { explanationText, printable } from './text.js';

const aMethodName: Rule = {
  expected: "a method's name",
  accepts: (value) => ['string', 'symbol'].includes(typeof value),
};

/** Finds a bean by what `inspect()` calls it: its id, or else its label. */
function beanCalled(
  { registry }: Resolver,
  name: string,
  nodes: ReadonlyMap<BeanDefinition, BeanNode>,
): BeanDefinition {
  const beans = [...identify(nodes.keys())];
  const byId = beans.filter(([, id]) => id === name);
  const found = byId.length > 0 ? byId : beans.filter(([{ label }]) => label === name);
  if (found.length === 1) return found[0]![0];
  if (found.length > 1) {
    throw toError({
      code: 'AMBIGUOUS_BEAN',
      fact: `${found.length} beans are called '${name}'.`,
      details: listed(
        'Their ids',
        found.map(([, id]) => id),
      ),
      fix: 'Pass one of the ids.',
    });
  }
  const off = registry.switchedOff.filter((each) => each.name === name || each.label === name);
  if (off.length > 0) throw toError(switchedOffFault(`No bean is called '${name}'.`, off));
  throw toError({
    code: 'MISSING_BEAN',
    fact: `No bean is called '${name}'.`,
    details: didYouMean(
      name,
      beans.flatMap(([{ label }, id]) => [label, id]),
    ),
    fix: 'Pass the name or the class of a bean that is registered, or that a registered one needs.',
  });
}

function onlyTarget(selection: Selection): BeanDefinition {
  const [definition, another] = targetsOf(selection);
  if (definition && !another) return definition;
  throw invalidArgument(
    `The dependency given to container.explain leads to ${another ? 'several beans' : 'no bean'}.`,
    'Pass a token, or named(token, name).',
  );
}

/** The bean, and the problems of the container once the bean is part of it. */
function locate(
  resolver: Resolver,
  token: unknown,
): { definition: BeanDefinition; problems: Problem[] } {
  const { walk, nodes, problems } = resolver.walkAll();
  if (typeof token === 'string' && !resolver.has(token)) {
    const found = beanCalled(resolver, token, nodes);
    const aliased = found.kind === 'alias' ? nodes.get(found)!.edges[0]?.target : undefined;
    return { definition: aliased ?? found, problems };
  }
  const selection = walk.visitDependency(token);
  if (selection === undefined) {
    const name = isIdentifier(token) ? tokenName(token) : 'the bean';
    throw report(`Cannot explain ${name}`, walk.problems().slice(-1));
  }
  const all = [...walk.problems(), ...resolver.aspects.compiled().problems];
  return { definition: onlyTarget(selection), problems: all };
}

function methodOf(subject: Subject, key: MemberKey): BeanMethod {
  const { definition, type, isOpaque, exemption } = subject;
  const known = [...subject.methods, ...subject.fields];
  const method =
    known.find((each) => each.key === key) ?? known.find((each) => each.methodName === key);
  if (method) return method;
  // Nothing tells the methods of an object literal that has no proxy, or that is yet to be made.
  if (isOpaque || (exemption && type === Object))
    return new BeanMethod(definition.name, type, key, undefined);
  const name = memberName(key);
  const isAccessor = lineage(type).some((level) => Object.hasOwn(level.prototype as object, key));
  throw toError({
    code: 'INVALID_ARGUMENT',
    fact: `${definition.label} has no method '${name}' that advice can reach.`,
    details: didYouMean(
      name,
      known.map(({ methodName }) => methodName),
    ),
    fix: isAccessor
      ? 'Name a method. Getters, setters and constructors are never advised.'
      : 'Name a method that is neither static nor #private. A function in a field is a method only if the field carries @Intercept or an annotation.',
  });
}

function mismatch(matcher: Matcher, terms: readonly string[], method: BeanMethod): string {
  // The name of a predicate says little, so say what it looks at.
  const held = terms.some((term) => term.startsWith('where('))
    ? heldAnnotations(matcher, method)
    : [];
  const gloss = held.length > 0 ? `; the pointcut looks for ${annotationList(held, ' or ')}` : '';
  return `does not match ${terms.join(' or ')}${gloss}`;
}

function skipped(subject: Subject, method: BeanMethod, { advisor }: Candidate): SkippedAdvice {
  const terms = advisor.matcher ? failedTerms(advisor.matcher, method) : [];
  const reason =
    terms.length > 0
      ? mismatch(advisor.matcher!, terms, method)
      : `${subject.definition.label} ${subject.exemption!.reason}`;
  return { ...adviceInfo(advisor), failedTerms: terms, reason };
}

export function explain(resolver: Resolver, token: unknown, key: MemberKey): Explanation {
  checkArgument('The second argument of container.explain', key, aMethodName);
  const { definition, problems } = locate(resolver, token);
  const subject = subjectOf(resolver, definition);
  const method = methodOf(subject, key);
  const chains = new Chains(resolver);
  const candidates = chains.candidates(method);
  const runs = ({ verdict }: Candidate): boolean => verdict !== false && !subject.exemption;
  const data = {
    beanName: definition.name,
    signature: method.signature,
    chain: candidates.filter(runs).map(chainEntry),
    skipped: candidates.filter((each) => !runs(each)).map((each) => skipped(subject, method, each)),
    notes: notesOn(resolver, subject, method, candidates),
    problems: [...problems, ...chains.problems],
  };
  return printable(data, explanationText);
}
