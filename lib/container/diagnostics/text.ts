import { numbered, toProblem, type Fault } from '../../errors/report.js';
import type { AdviceInfo, BeanInfo, ChainEntry, Explanation, Inspection } from './reports.js';
import type { Warning } from './reports.js';
import { isBuilt } from '../definitions/definition.js';
import { INSPECT } from '../../annotation/classes.js';

const MOST_NAMES = 3;

export function toWarning(path: string[], fault: Fault & Pick<Warning, 'code'>): Warning {
  return { ...toProblem(fault, path), code: fault.code };
}

/** The first few names of what may be very many. */
export function someOf(names: readonly string[]): string {
  const hidden = names.length - MOST_NAMES;
  return names.slice(0, MOST_NAMES).join(', ') + (hidden > 0 ? ` and ${hidden} more` : '');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Has `String()` and `console.log` show data as text. Copying and comparing see only the data. */
export function printable<T extends object>(data: T, text: (data: T) => string): T {
  const method = { value: () => text(data) };
  return Object.defineProperties(data, {
    toString: method,
    [INSPECT]: method,
  });
}

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function section(heading: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [[`${heading}:`, ...indented(lines)].join('\n')];
}

/** The problems, then the warnings, each under a heading. */
export function findingsText({
  problems,
  warnings = [],
}: Pick<Inspection, 'problems'> & Partial<Pick<Inspection, 'warnings'>>): string[] {
  return Object.entries({ Problems: problems, Warnings: warnings })
    .filter(([, entries]) => entries.length > 0)
    .map(([heading, entries]) => `${heading}:\n\n${numbered(entries)}`);
}

function adviceText({ kind, source, origin, order, errorType }: AdviceInfo): string {
  const traits = [errorType ? `${kind} ${errorType}` : kind, origin];
  return `${source} (${traits.join(', ')}${order === undefined ? '' : `, order ${order}`})`;
}

function entryLines(entry: ChainEntry, index: number): string[] {
  const head = `${index + 1}. ${adviceText(entry)}`;
  if (entry.pointcut === undefined) return [head];
  return [
    head,
    `   ${entry.conditional ? 'only on calls that match' : 'matches'} ${entry.pointcut}`,
  ];
}

export function explanationText(explanation: Explanation): string {
  const { signature, beanName, chain, skipped, notes } = explanation;
  return [
    `${signature} (bean '${beanName}')`,
    ...(chain.length === 0 ? ['No advice runs.'] : []),
    ...section('Runs, from the outside in', chain.flatMap(entryLines)),
    ...section(
      'Does not run',
      skipped.flatMap((entry) => [`- ${adviceText(entry)}`, `  ${entry.reason}`]),
    ),
    ...section(
      'Notes',
      notes.map((note) => `- ${note}`),
    ),
    ...findingsText(explanation),
  ].join('\n\n');
}

/** A bean's scope, and whatever sets it apart from a proxied class. */
export function traitsOf(bean: BeanInfo): string[] {
  const { scope, kind, role, lazy, proxied, fallback, profile } = bean;
  const isBare = !proxied && isBuilt({ kind });
  return [
    scope,
    ...(kind === 'class' ? [] : [kind === 'requestValue' ? 'value' : kind]),
    ...(role ? [role] : []),
    ...(lazy ? ['lazy'] : []),
    ...(isBare ? ['no proxy'] : []),
    ...(fallback ? ['fallback'] : []),
    ...(profile ? [`profile ${profile.join(' or ')}`] : []),
  ];
}

/** One line for each property that a bean is given, and for each of its start and stop hooks. */
export function detailLines({ properties = [], hooks = [] }: BeanInfo): string[] {
  return [
    ...properties.map(
      ({ key, origins }) => `reads ${key} from ${origins.join(', ') || 'its default'}`,
    ),
    ...hooks.map(({ on, method, phase }) => `${on}s with ${method}() in phase ${phase}`),
  ];
}

/** One line for each distinct chain of a bean, with the methods that have it. */
export function chainLines(
  { methods }: BeanInfo,
  escape = (text: string): string => text,
): string[] {
  const groups = new Map<string, string[]>();
  for (const { name, chain } of methods.filter(({ chain }) => chain.length > 0)) {
    const key = chain
      .map((each) => escape(each.source) + (each.conditional ? '?' : ''))
      .join(' → ');
    groups.set(key, [...(groups.get(key) ?? []), escape(name)]);
  }
  return [...groups].map(([chain, names]) => `${names.join(', ')}: ${chain}`);
}

function beanLines(bean: BeanInfo): string[] {
  const needs = bean.dependencies.map(({ bean, kind }) =>
    kind === 'direct' ? bean : `${bean} (${kind})`,
  );
  return [
    `${bean.id}: ${bean.label} (${traitsOf(bean).join(', ')})`,
    ...indented([
      ...(needs.length > 0 ? [`needs ${needs.join(', ')}`] : []),
      ...detailLines(bean),
      ...chainLines(bean),
    ]),
  ];
}

export function summaryText({ beans, problems, warnings }: Inspection): string {
  const advised = beans.flatMap(({ methods }) => methods).filter(({ chain }) => chain.length > 0);
  return `${counted(beans.length, 'bean')}, ${counted(advised.length, 'advised method')}, ${counted(problems.length, 'problem')}, ${counted(warnings.length, 'warning')}.`;
}

export function inspectionText(inspection: Inspection): string {
  const { profiles, beans, switchedOff = [] } = inspection;
  return [
    ...(profiles ? [`Profiles: ${profiles.join(', ')}`] : []),
    ...section('Beans', beans.flatMap(beanLines)),
    ...section(
      'Switched off',
      switchedOff.map(({ name, label, reason }) => `${name}: ${label}, because ${reason}`),
    ),
    ...findingsText(inspection),
    summaryText(inspection),
  ].join('\n\n');
}
