import type { AnnotationMark } from '../../annotation/annotation.js';
import type { BeanMethod } from '../../annotation/bean-method.js';
import { marksAt } from '../../annotation/lookup.js';
import type { Advisor } from '../../aop/advisor.js';
import type { Candidate } from '../../aop/weaver.js';
import { listed } from '../../errors/report.js';
import { BeanPostProcessor } from '../declarations/post-processor.js';
import { isBuilt } from '../definitions/definition.js';
import { bareCallOf } from '../graph/unreachable-advice.js';
import { annotationList, carriedAnnotations, wantedAnnotations } from './annotations.js';
import type { Warning } from './reports.js';
import type { AnalyzedBean } from './analyzed-bean.js';
import { toWarning } from './text.js';

/** Whether an annotation asks for advice even though none that is registered selects it. */
type AsksForAdvice = (mark: AnnotationMark) => boolean;

const surelyAsks: AsksForAdvice = ({ requiresAdvice }) => requiresAdvice;
const probablyAsks: AsksForAdvice = ({ requiresAdvice, check, effect }) =>
  requiresAdvice || (check !== undefined && effect === undefined);

/** The decorators by which a method asks for advice: `@Intercept`, and annotations. */
function requestsOf(
  method: BeanMethod,
  selected: readonly Candidate[],
  asks: AsksForAdvice,
): string[] {
  const matchers = selected.map(({ advisor }) => advisor.matcher);
  const wanted = matchers.flatMap((matcher) => (matcher ? wantedAnnotations(matcher, method) : []));
  const annotations = carriedAnnotations(method)
    .filter((mark) => asks(mark) || wanted.includes(mark.name))
    .map(({ name }) => name);
  return matchers.includes(undefined) ? ['Intercept', ...annotations] : annotations;
}

function notProxied(bean: AnalyzedBean, asks: AsksForAdvice): Warning[] {
  const { definition, exemption, adviceByMethod } = bean;
  if (!exemption || bean.isForeign) return [];
  const lines = [...adviceByMethod].flatMap(([method, selected]) => {
    const names = requestsOf(method, selected, asks);
    return names.length === 0 ? [] : [`${method.signature} (${annotationList(names, ', ')})`];
  });
  if (lines.length === 0) return [];
  return [
    toWarning([definition.label], {
      code: 'NOT_PROXIED',
      fact: `The advice that ${definition.label} asks for never runs: it ${exemption.reason}.`,
      details: listed('Methods', lines),
      fix: exemption.fix,
    }),
  ];
}

function advisedHooks(bean: AnalyzedBean, asks: AsksForAdvice): Warning[] {
  const { definition, exemption, adviceByMethod } = bean;
  if (exemption) return [];
  return [...adviceByMethod].flatMap(([method, selected]) => {
    const call = bareCallOf(definition, method.type, method.key);
    if (call === undefined) return [];
    const marks = marksAt(method.type, method.key);
    const own = requestsOf(method, selected, asks).filter((name) =>
      marks.some((mark) => mark.name === name),
    );
    if (own.length === 0) return [];
    return toWarning([definition.label], {
      code: 'ADVISED_HOOK',
      fact: `${method.signature} has ${annotationList(own, ' and ')}, but the container calls ${call.what} without advice.`,
      fix: call.fix,
    });
  });
}

/** A class's annotation, such as `@Retryable`, whose advice leaves the class's generators out. */
function skippedGenerators({ definition, exemption, adviceByMethod }: AnalyzedBean): Warning[] {
  if (exemption) return [];
  const servedOn = (method: BeanMethod): string[] =>
    adviceByMethod
      .get(method)!
      .flatMap(({ advisor: { matcher } }) => (matcher ? wantedAnnotations(matcher, method) : []));
  const methods = [...adviceByMethod.keys()];
  return methods.flatMap((method) => {
    if (!method.isGenerator || typeof method.key === 'symbol') return [];
    // Advice that selects by something else may yet read the annotation.
    const isSkipped = (name: string): boolean =>
      adviceByMethod.get(method)!.length === 0 ||
      (!servedOn(method).includes(name) && methods.some((each) => servedOn(each).includes(name)));
    const names = carriedAnnotations(method)
      .filter(({ requiresAdvice, name }) => requiresAdvice && isSkipped(name))
      .map(({ name }) => name);
    if (names.length === 0) return [];
    return toWarning([definition.label], {
      code: 'SKIPPED_GENERATOR',
      fact: `${method.signature} is a generator, and runs without its class's ${annotationList(names, ' and ')}.`,
      fix: 'Annotate the other methods one by one, and do the work in one that the generator calls through a proxy.',
    });
  });
}

/** The advice that beans ask for where none can run. */
export function skippedAdviceWarnings(
  beans: readonly AnalyzedBean[],
  asks = surelyAsks,
): Warning[] {
  return [
    ...beans.flatMap((bean) => notProxied(bean, asks)),
    ...beans.flatMap((bean) => advisedHooks(bean, asks)),
    ...beans.flatMap(skippedGenerators),
  ];
}

function asyncAdvice(beans: readonly AnalyzedBean[]): Warning[] {
  // By name, because `@Intercept` makes a new advisor for each method.
  const groups = new Map<string, { advisor: Advisor; label: string; signatures: Set<string> }>();
  for (const { definition, methods, adviceByMethod } of beans.filter(
    ({ exemption }) => !exemption,
  )) {
    for (const method of methods.filter(({ isAsync }) => !isAsync)) {
      for (const { advisor } of adviceByMethod
        .get(method)!
        .filter(({ advisor }) => advisor.isAsync)) {
        const key = `${advisor.kind} ${advisor.source}`;
        if (!groups.has(key))
          groups.set(key, { advisor, label: definition.label, signatures: new Set() });
        groups.get(key)!.signatures.add(method.signature);
      }
    }
  }
  return [...groups.values()].map(({ advisor: { kind, source, matcher }, label, signatures }) => {
    const effect = {
      around: 'Their callers get a promise in place of the result.',
      before: 'Each call throws ASYNC_ADVICE.',
    }[kind as string];
    return toWarning([label], {
      code: 'ASYNC_ADVICE_ON_SYNC_METHOD',
      fact: `The ${kind} advice ${source} is async, and applies to methods that are not.`,
      details: [
        effect ?? 'It throws ASYNC_ADVICE when it runs, unless the method returned a promise.',
        ...listed('Methods', [...signatures]),
      ],
      fix: matcher
        ? 'Declare the methods async, make the advice synchronous, or narrow its pointcut with execution(async * *(..)).'
        : 'Declare the methods async, or make the interceptor synchronous.',
    });
  });
}

function captivePrototypes({
  definition: { label, scope },
  dependencies,
}: AnalyzedBean): Warning[] {
  if (scope !== 'singleton') return [];
  return dependencies
    .filter(({ kind }) => kind === 'direct' || kind === 'list' || kind === 'lazy')
    .filter(({ target }) => target.scope === 'prototype' && isBuilt(target))
    .map(({ target, place }) =>
      toWarning([label, target.label], {
        code: 'CAPTIVE_PROTOTYPE',
        fact: `The singleton ${label} (${place}) gets one instance of the prototype ${target.label}, and keeps it for good.`,
        fix: `Ask for provider(${target.label}), and call it whenever a new one is needed.`,
      }),
    );
}

function notPostProcessed(beans: readonly AnalyzedBean[]): Warning[] {
  const early = new Map(
    beans.filter((bean) => !bean.node.processors).map((bean) => [bean.definition, bean]),
  );
  const processors = [...early.keys()].filter(({ tokens }) => tokens.includes(BeanPostProcessor));
  const paths = new Map(processors.map((processor) => [processor, [processor.label]]));
  for (const [definition, path] of paths) {
    for (const { target } of early.get(definition)!.dependencies) {
      if (early.has(target) && !paths.has(target)) paths.set(target, [...path, target.label]);
    }
  }
  return [...paths]
    .filter(([definition, path]) => path.length > 1 && isBuilt(definition))
    .map(([{ label }, path]) =>
      toWarning(path, {
        code: 'NOT_POST_PROCESSED',
        fact: `No post-processor sees ${label}, because the post-processor ${path[0]} is built from it.`,
        fix: `If one should, ask for lazy(() => ${path[1]}) or provider(${path[1]}) in ${path[0]}.`,
      }),
    );
}

export function beanWarnings(beans: readonly AnalyzedBean[]): Warning[] {
  return [
    ...skippedAdviceWarnings(beans, probablyAsks),
    ...asyncAdvice(beans),
    ...beans.flatMap(captivePrototypes),
    ...notPostProcessed(beans),
  ];
}
