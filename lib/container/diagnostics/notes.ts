import { methodsOf, type BeanMethod } from '../../annotation/bean-method.js';
import { lineage, nameOf, ownValue } from '../../annotation/classes.js';
import { recordsAt } from '../../annotation/lookup.js';
import type { Candidate } from '../../aop/weaver.js';
import { ON_START, ON_STOP } from '../declarations/lifecycle-hooks.js';
import { ASPECT, hasStereotype } from '../declarations/stereotypes.js';
import { bareCallOf } from '../graph/unreachable-advice.js';
import type { Resolver } from '../resolution/resolver.js';
import { carriedAnnotations, wantedAnnotations } from './annotations.js';
import type { Subject } from './subject.js';

function knowledgeNotes(subject: Subject, method: BeanMethod): string[] {
  const { definition, exemption, isOpaque, fields } = subject;
  const { label, scope, type } = definition;
  if (exemption) return [`${label} ${exemption.reason}. ${exemption.fix}`];
  if (isOpaque) {
    const assumed = type ? `a plain ${nameOf(type)}` : 'an object of no class';
    const fix = scope === 'singleton' ? 'Ask again once it is built.' : 'Prefer useClass.';
    return [
      `${label} comes from a factory. This takes it for ${assumed}, and what the factory makes may match other pointcuts, or be a bean of another container. ${fix}`,
    ];
  }
  if (!fields.includes(method)) return [];
  return [
    `${method.signature} is a field of an object that is not built. This takes it for a synchronous function without parameters.`,
  ];
}

/** The methods whose source has `this.name(`. A call in any other form goes unnoticed. */
function selfCallers({ beanName, type, key }: BeanMethod): string[] {
  if (typeof key === 'symbol') return [];
  return methodsOf(beanName, type)
    .filter((other) =>
      lineage(type).some((level) => {
        const body = ownValue(level.prototype as object, other.key);
        return typeof body === 'function' && String(body).includes(`this.${key}(`);
      }),
    )
    .map(({ signature }) => signature);
}

/** The ways in which a method that has a chain is called without it. */
function bypassNotes({ definition }: Subject, method: BeanMethod): string[] {
  const { type, key, methodName } = method;
  const callers = selfCallers(method);
  const call = bareCallOf(definition, type, key);
  const notes = call
    ? [`The container calls ${call.what} on the bare object, without advice.`]
    : [];
  if (callers.length === 0) return notes;
  return [
    `this.${methodName}() in ${callers.join(', ')} is a self-call, which runs no advice. Write AopContext.currentProxy(this).${methodName}().`,
    ...notes,
  ];
}

/** Who calls a method, other than the application. */
function callerNotes(method: BeanMethod): string[] {
  const hooks = [ON_START, ON_STOP].flatMap((mark) =>
    recordsAt(method.type, mark, method.key).map(
      ({ value }) =>
        `@${mark.name} has ${mark === ON_START ? 'start' : 'close'}() call it in phase ${value.phase}, with any advice that it has.`,
    ),
  );
  const effects = carriedAnnotations(method).flatMap(({ name, effect, annotation }) =>
    effect ? method.annotations(annotation).map((value) => `@${name} ${effect(value)}.`) : [],
  );
  return [...hooks, ...effects];
}

function registrationNotes(
  { registry }: Resolver,
  method: BeanMethod,
  candidates: readonly Candidate[],
): string[] {
  const wanted = candidates.flatMap(({ advisor: { matcher } }) =>
    matcher ? wantedAnnotations(matcher, method) : [],
  );
  const unselected = carriedAnnotations(method)
    .filter(({ name, effect }) => effect === undefined && !wanted.includes(name))
    .map(
      ({ name }) => `No registered pointcut names @${name}, and an annotation alone does nothing.`,
    );
  const disabled = registry.switchedOff
    .filter(({ type }) => hasStereotype(type, ASPECT))
    .map(({ label, reason }) => `The aspect ${label} is off: ${reason}.`);
  return [
    ...unselected,
    ...disabled,
    'An aspect that is not named here is not registered. Pass its class to container.register().',
  ];
}

/** What the chain and the failed terms do not say about why advice may not run. */
export function notesOn(
  resolver: Resolver,
  subject: Subject,
  method: BeanMethod,
  candidates: readonly Candidate[],
): string[] {
  const notes = [...knowledgeNotes(subject, method), ...callerNotes(method)];
  if (subject.exemption) return notes;
  if (typeof method.key === 'symbol' && candidates.length === 0) {
    notes.push(
      'Methods that the platform calls, such as [Symbol.iterator], are advised only if they carry @Intercept or an annotation themselves.',
    );
  }
  const hasChain = candidates.some(({ verdict }) => verdict !== false);
  return [
    ...notes,
    ...(hasChain ? bypassNotes(subject, method) : []),
    ...registrationNotes(resolver, method, candidates),
  ];
}
