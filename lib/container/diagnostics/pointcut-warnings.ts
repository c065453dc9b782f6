import { lineage } from '../../annotation/classes.js';
import { allRecords } from '../../annotation/lookup.js';
import type { Advisor } from '../../aop/advisor.js';
import { didYouMean } from '../../errors/near-matches.js';
import { listed } from '../../errors/report.js';
import { flatten, textOf } from '../../pointcut/matcher.js';
import type { Matcher, NameReference, TermMatcher } from '../../pointcut/matcher.js';
import { annotationList, heldAnnotations, wantedTerms } from './annotations.js';
import type { Warning } from './reports.js';
import type { AnalyzedBean } from './analyzed-bean.js';
import { someOf, toWarning } from './text.js';
import { verdictByName, wouldMatch, type AbsentBean } from './verdicts.js';

/** All that pointcuts can be held against. */
interface World {
  readonly beans: readonly AnalyzedBean[];
  readonly names: Record<NameReference['kind'], ReadonlySet<string>>;
  /** The beans that may turn out to have other classes, annotations or methods. */
  readonly unsettled: readonly AnalyzedBean[];
}

const ABSENCES = {
  class: 'No known bean is of a class',
  annotation: 'No known bean carries an annotation',
  bean: 'No known bean is',
};
const MINIFIER_FIX =
  'If a minifier renames classes, have it keep their names, or write pointcut.within(Class).';
const UNSEEN_FIX = 'A class that no registered bean needs is known only once it is registered.';

function worldOf(beans: readonly AnalyzedBean[], absent: readonly AbsentBean[]): World {
  const types = [...new Set([...beans, ...absent].flatMap(({ type }) => type ?? []))];
  const names = {
    class: new Set([Object, ...types.flatMap(lineage)].map(({ name }) => name)),
    annotation: new Set(types.flatMap(allRecords).map(({ mark }) => mark.name)),
    bean: new Set(
      [...beans.map(({ definition }) => definition), ...absent].map(({ name }) => name),
    ),
  };
  const unsettled = beans.filter((bean) => !bean.exemption && (bean.isOpaque || bean.fields[0]));
  return { beans, names, unsettled };
}

/** The beans that a pointcut may yet turn out to match. */
function hopesOf(matcher: Matcher, { unsettled }: World): AnalyzedBean[] {
  return unsettled.filter(({ definition }) => verdictByName(matcher, definition.name) !== false);
}

/** Whether a pointcut picks out a bean by its name or class, before its methods can be known. */
function aimsAt(matcher: Matcher, { definition, type, isOpaque }: AnalyzedBean): boolean {
  const classes = lineage(type).map(({ name }) => name);
  const isAimed = (term: TermMatcher): boolean =>
    verdictByName(term, definition.name) === true ||
    classes.some((name) => term.text.split(/[^\p{ID_Continue}$]+/u).includes(name));
  return isOpaque && wantedTerms(matcher).some(isAimed);
}

function doubts(hopes: readonly AnalyzedBean[]): string[] {
  if (hopes.length === 0) return [];
  const labels = someOf(hopes.map(({ definition }) => definition.label));
  return [`This may be wrong: what ${labels} will hold is not known before it is built.`];
}

/** The names that a pointcut spells and no bean has. A class in `args(...)` need not be a bean. */
function unknownNames(matcher: Matcher, { names }: World): (NameReference & { near: string[] })[] {
  const spelt = flatten(matcher).flatMap((term) =>
    term.kind === 'term' && term.designator !== 'args' ? (term.names ?? []) : [],
  );
  return [...new Map(spelt.map((each) => [`${each.kind} ${each.name}`, each])).values()]
    .filter(({ kind, name }) => !names[kind].has(name))
    .map(({ kind, name }) => ({ kind, name, near: didYouMean(name, names[kind]) }));
}

function absence({ kind, name }: NameReference): string {
  return `${ABSENCES[kind]} named ${name}.`;
}

/** The aspect, or the interceptor, that a piece of advice belongs to. */
function ownerOf({ origin, source }: Advisor): string {
  return origin === 'aspect' ? source.split('.')[0]! : source;
}

function unmatched(advisor: Advisor, held: readonly string[], world: World): Warning[] {
  const matcher = advisor.matcher!;
  const hopes = hopesOf(matcher, world);
  if (hopes.some((bean) => aimsAt(matcher, bean))) return [];
  const unknown = unknownNames(matcher, world);
  const exempt = world.beans
    .filter(({ role }) => role === undefined)
    .filter(({ adviceByMethod }) =>
      [...adviceByMethod.values()].flat().some((c) => c.advisor === advisor),
    )
    .map(({ definition, exemption }) => `${definition.label} ${exemption!.reason}`);
  return [
    toWarning([ownerOf(advisor)], {
      code: 'UNMATCHED_POINTCUT',
      fact: `The pointcut of ${advisor.source} matches no known method: ${textOf(matcher)}`,
      details: [
        ...unknown.map(absence),
        ...(held.length > 0
          ? [`It looks for ${annotationList(held, ' or ')}, and no use suits it.`]
          : []),
        ...listed('It would match in', exempt),
        ...doubts(hopes),
      ],
      fix: `Ask container.explain(Class, 'method') which term fails. ${unknown.some(({ kind }) => kind === 'class') ? `${MINIFIER_FIX} ` : ''}${UNSEEN_FIX}`,
    }),
  ];
}

function misnamed(advisor: Advisor, isIdle: boolean, world: World): Warning[] {
  const matcher = advisor.matcher!;
  return (
    unknownNames(matcher, world)
      // With nothing near it, an annotation is merely unused, and an idle pointcut has its own warning.
      .filter(({ kind, near }) => near.length > 0 || (!isIdle && kind !== 'annotation'))
      .map((reference) =>
        toWarning([ownerOf(advisor)], {
          code: 'UNKNOWN_NAME',
          fact: absence(reference),
          details: [
            ...reference.near,
            `It is in the pointcut of ${advisor.source}${isIdle ? ', which matches no known method' : ''}: ${textOf(matcher)}`,
            ...(reference.kind === 'bean' ? [] : doubts(hopesOf(matcher, world))),
          ],
          fix: `Correct the name. ${reference.kind === 'class' && reference.near.length === 0 ? `${MINIFIER_FIX} ` : ''}${UNSEEN_FIX}`,
        }),
      )
  );
}

/** One warning for all the advice that only waits for its annotation, such as an unused retry(). */
function unused(waiting: ReadonlyMap<string, readonly string[]>, world: World): Warning[] {
  if (waiting.size === 0) return [];
  const lines = [...waiting].map(([owner, names]) => `${owner} (${annotationList(names, ', ')})`);
  return [
    toWarning([], {
      code: 'UNUSED_ANNOTATION',
      fact: `No known bean carries ${annotationList([...waiting.values()].flat(), ' or ')}.`,
      details: [
        ...listed('So these have nothing to do', lines),
        ...doubts(world.unsettled.filter(({ isOpaque }) => isOpaque)),
      ],
      fix: `Use the annotation, or leave its advice unregistered. ${UNSEEN_FIX}`,
    }),
  ];
}

/** For each advisor that applies to any method, how many it applies to. */
export function countMatches(beans: readonly AnalyzedBean[]): Map<Advisor, number> {
  const counts = new Map<Advisor, number>();
  for (const { adviceByMethod } of beans.filter(({ exemption }) => !exemption)) {
    for (const { advisor } of [...adviceByMethod.values()].flat())
      counts.set(advisor, (counts.get(advisor) ?? 0) + 1);
  }
  return counts;
}

/** A pointcut that is written for one of the `absent` beans is no mistake. */
export function pointcutWarnings(
  advisors: readonly Advisor[],
  matches: ReadonlyMap<Advisor, number>,
  beans: readonly AnalyzedBean[],
  absent: readonly AbsentBean[],
): Warning[] {
  const world = worldOf(beans, absent);
  const busy = new Set(
    [...matches.keys()].filter(({ origin }) => origin === 'aspect').map(ownerOf),
  );
  const sample = beans.find(({ methods }) => methods.length > 0)?.methods[0];
  const waiting = new Map<string, string[]>();
  const warnings = advisors.flatMap((advisor) => {
    const isIdle =
      !matches.has(advisor) && !absent.some((bean) => wouldMatch(advisor.matcher!, bean));
    const misspelt = misnamed(advisor, isIdle, world);
    if (!isIdle || misspelt.length > 0) return misspelt;
    const held = sample ? heldAnnotations(advisor.matcher!, sample) : [];
    if (held.length === 0 || held.some((name) => world.names.annotation.has(name)))
      return unmatched(advisor, held, world);
    // An aspect may serve several annotations, and a program need only one of them.
    const owner = ownerOf(advisor);
    if (!busy.has(owner)) waiting.set(owner, [...(waiting.get(owner) ?? []), ...held]);
    return [];
  });
  return [...warnings, ...unused(waiting, world)];
}
