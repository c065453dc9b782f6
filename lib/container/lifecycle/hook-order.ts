import { memberName, nameOf, type Class, type MemberKey } from '../../annotation/classes.js';
import { memberRecords } from '../../annotation/lookup.js';
import type { Fault } from '../../errors/report.js';
import { ON_START, type PhaseMark } from '../declarations/lifecycle-hooks.js';
import type { BeanDefinition } from '../definitions/definition.js';
import type { Edge, BeanNode } from '../graph/graph-walk.js';

/** An `@OnStart` or `@OnStop` method of one bean. */
export interface PhasedHook {
  readonly definition: BeanDefinition;
  readonly key: MemberKey;
  readonly phase: number;
}

type Graph = ReadonlyMap<BeanDefinition, BeanNode>;

export function hooksOf(
  definition: BeanDefinition,
  type: Class | undefined,
  mark: PhaseMark,
): PhasedHook[] {
  if (type === undefined || definition.scope !== 'singleton') return [];
  return memberRecords(type, mark).map(({ member, value: { phase } }) => ({
    definition,
    key: member!,
    phase,
  }));
}

/** For a bean that shows only once the container has started. */
export function missedStart(definition: BeanDefinition, type: Class): Fault[] {
  return hooksOf(definition, type, ON_START).map(({ key }) => ({
    code: 'LATE_REGISTRATION',
    fact: `@OnStart on ${nameOf(type)}.${memberName(key)} would never run: the container started before it knew of the class.`,
    fix:
      definition.kind === 'class'
        ? `Call container.register(${nameOf(type)}) before start().`
        : 'Do not make its factory lazy.',
  }));
}

function reachedFrom(
  graph: Graph,
  root: BeanDefinition,
  follows: (edge: Edge) => boolean,
): Set<BeanDefinition> {
  const reached = new Set([root]);
  for (const bean of reached) {
    for (const edge of graph.get(bean)?.edges ?? []) if (follows(edge)) reached.add(edge.target);
  }
  return reached;
}

/**
 * Whether one of `beans` depends on another, directly or not. A lazy or provided dependency counts,
 * unless it closes a circle.
 */
function dependence(
  graph: Graph,
  beans: Iterable<BeanDefinition>,
): (user: BeanDefinition, used: BeanDefinition) => boolean {
  // A configuration class holds a function for each of its beans, whether it calls them or not.
  const isUse = ({ via, target }: Edge): boolean => via !== 'maker' || target.assisted === true;
  const reach = new Map(
    [...beans].map((bean) => [
      bean,
      {
        eager: reachedFrom(graph, bean, ({ isEager }) => isEager),
        any: reachedFrom(graph, bean, isUse),
      },
    ]),
  );
  return (user, used) => {
    const { eager, any } = reach.get(user)!;
    return user !== used && (eager.has(used) || (any.has(used) && !reach.get(used)!.any.has(user)));
  };
}

/**
 * The hooks in the order in which they run, in one group for each phase. As in Spring, a hook brings
 * forward into its own phase those that have to run before it. `hooks` are in the order of their beans.
 */
export function inPhases(
  graph: Graph,
  hooks: readonly PhasedHook[],
  direction: 'start' | 'stop',
): PhasedHook[][] {
  const dependsOn = dependence(graph, new Set(hooks.map(({ definition }) => definition)));
  const sign = direction === 'start' ? 1 : -1;
  const sorted = [...hooks].sort((a, b) =>
    a.phase === b.phase ? 0 : a.phase < b.phase ? -sign : sign,
  );
  const phases = new Map<number, PhasedHook[]>(sorted.map(({ phase }) => [phase, []]));
  const placed = new Set<PhasedHook>();
  const place = (hook: PhasedHook, group: PhasedHook[]): void => {
    if (placed.has(hook)) return;
    placed.add(hook);
    for (const other of sorted) {
      const [user, used] = direction === 'start' ? [hook, other] : [other, hook];
      if (dependsOn(user.definition, used.definition)) place(other, group);
    }
    group.push(hook);
  };
  for (const hook of sorted) place(hook, phases.get(hook.phase)!);
  return [...phases.values()];
}
