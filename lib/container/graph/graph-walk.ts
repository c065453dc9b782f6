import { inOneBatch } from '../../annotation/records.js';
import { interceptorClassesOf } from '../../aop/intercept.js';
import type { Problem } from '../../errors/proxybeans-error.js';
import { listed, toProblem, type Fault } from '../../errors/report.js';
import { all } from '../declarations/dependency.js';
import { BeanPostProcessor } from '../declarations/post-processor.js';
import type { Identifier } from '../declarations/token.js';
import {
  DEPENDS_ON,
  isBuilt,
  type BeanDefinition,
  type InjectionPoint,
} from '../definitions/definition.js';
import type { Registry } from '../definitions/registry.js';
import { classFaults } from './class-faults.js';
import { isEager, targetsOf, type Selection } from './selection.js';
import { soughtName, unbuildablePrerequisite } from './lookup-faults.js';
import { isFault, CandidateSelector } from './candidate-selector.js';

/** Building recurs once for each level, and inversify takes a plan of 500 levels for a cycle. */
const MAX_DEPENDENCY_DEPTH = 200;
/** Looking for near matches reads every token, so only this many problems get them. */
const MOST_DETAILED_PROBLEMS = 100;

export interface Edge {
  readonly place: string;
  readonly target: BeanDefinition;
  readonly via: Selection['kind'];
  /** Whether the target is built first. Lazy, provided and scoped ones and interceptors are not. */
  readonly isEager: boolean;
}

/** A bean and the answers to its dependencies. */
export interface BeanNode {
  readonly definition: BeanDefinition;
  /** One for each parameter, then one for each field. */
  readonly selections: Selection[];
  /** What is built first, and not injected. */
  readonly prerequisites: Selection[];
  readonly edges: Edge[];
  readonly interceptors: BeanDefinition[];
  readonly consulted: readonly Identifier[];
  /** Absent for the post-processors themselves, and for the beans that they are built from. */
  readonly processors: readonly BeanDefinition[] | undefined;
  /** The number of beans in the longest chain of eager dependencies that starts here. */
  depth: number;
}

interface Finding {
  readonly fault: Fault;
  readonly at: BeanDefinition | undefined;
  readonly place?: string;
  /** The end of the path, after `at`. */
  readonly beyond: readonly string[];
}

/** One walk over the beans that are not yet wired, collecting every problem. It builds nothing. */
export class GraphWalk {
  /** The beans that this walk reached, dependencies first. */
  readonly nodes = new Map<BeanDefinition, BeanNode>();
  readonly #findings: Finding[] = [];
  readonly #firstRequesters = new Map<BeanDefinition, { owner: BeanDefinition; place: string }>();
  readonly #queue: BeanDefinition[] = [];
  readonly #processors: readonly BeanDefinition[];

  constructor(
    private readonly registry: Registry,
    private readonly wired: ReadonlyMap<BeanDefinition, BeanNode>,
  ) {
    const list = new CandidateSelector(registry).select(all(BeanPostProcessor)) as Selection & {
      kind: 'list';
    };
    this.#processors = list.ranks.map((rank) => list.members[rank]!);
    for (const processor of this.#processors) this.#walk(processor, undefined);
    this.visit([]);
  }

  visit(definitions: readonly BeanDefinition[]): void {
    inOneBatch(() => {
      for (const definition of definitions) this.#walk(definition, this.#processors);
      for (const deferred of this.#queue) this.#walk(deferred, this.#processors);
    });
    this.#queue.length = 0;
  }

  /** Selects and visits a dependency that no bean has: a caller's, or one of `container.intercept`. */
  visitDependency(dependency: unknown): Selection | undefined {
    const selection = new CandidateSelector(this.registry).select(dependency);
    if (isFault(selection))
      return void this.#findings.push({
        fault: selection,
        at: undefined,
        beyond: soughtName(dependency),
      });
    this.visit(targetsOf(selection));
    return selection;
  }

  problems(): Problem[] {
    return this.#findings.map(({ fault, at, place, beyond }, index) => {
      const steps = at === undefined ? [] : this.#stepsTo(at, place);
      const lines = steps.map(
        (step) => `${step.owner.label}${step.place ? ` (${step.place})` : ''}`,
      );
      const requesters =
        steps.length > 1 || place !== undefined ? listed('Requested by', lines) : [];
      const own = index < MOST_DETAILED_PROBLEMS ? (fault.details ?? []) : [];
      const { code, fact, fix } = fault;
      const path = [...steps.map((step) => step.owner.label), ...beyond];
      return toProblem({ code, fact, fix, details: [...requesters, ...own] }, path);
    });
  }

  /** From the outermost bean that leads to `last`, down to `last`. */
  #stepsTo(
    last: BeanDefinition,
    place: string | undefined,
  ): { owner: BeanDefinition; place?: string }[] {
    const steps = [{ owner: last, place }];
    const seen = new Set([last]);
    for (
      let step = this.#firstRequesters.get(last);
      step;
      step = this.#firstRequesters.get(step.owner)
    ) {
      if (seen.has(step.owner) || steps.length > MAX_DEPENDENCY_DEPTH) break;
      seen.add(step.owner);
      steps.push(step);
    }
    return steps.reverse();
  }

  /** Depth first, on a stack of its own so that no chain is too long to report on. */
  #walk(root: BeanDefinition, processors: readonly BeanDefinition[] | undefined): void {
    if (this.#nodeOf(root)) return;
    const stack = [{ node: this.#nodeFor(root, processors), next: 0 }];
    const open = new Map([[root, 0]]);
    for (let visit = stack.at(-1); visit; visit = stack.at(-1)) {
      const { node } = visit;
      const edge = node.edges[visit.next++];
      if (edge === undefined) {
        stack.pop();
        open.delete(node.definition);
        this.#finish(node);
      } else if (edge.isEager && open.has(edge.target)) {
        const isRepeat = node.edges
          .slice(0, visit.next - 1)
          .some((e) => e.isEager && e.target === edge.target);
        if (!isRepeat) this.#reportCycle(stack.slice(open.get(edge.target)));
      } else {
        if (edge.isEager && !this.#firstRequesters.has(edge.target))
          this.#noteRequester(node, edge);
        if (this.#nodeOf(edge.target)) continue;
        if (edge.isEager) {
          open.set(edge.target, stack.length);
          stack.push({ node: this.#nodeFor(edge.target, processors), next: 0 });
        } else if (!open.has(edge.target)) {
          if (!this.#firstRequesters.has(edge.target)) this.#noteRequester(node, edge);
          this.#queue.push(edge.target);
        }
      }
    }
  }

  #noteRequester({ definition }: BeanNode, { target, place }: Edge): void {
    this.#firstRequesters.set(target, { owner: definition, place });
  }

  #nodeOf(definition: BeanDefinition): BeanNode | undefined {
    return this.wired.get(definition) ?? this.nodes.get(definition);
  }

  #nodeFor(
    definition: BeanDefinition,
    processors: readonly BeanDefinition[] | undefined,
  ): BeanNode {
    const selector = new CandidateSelector(this.registry, definition);
    const { consulted } = selector;
    const node: BeanNode = {
      definition,
      selections: [],
      prerequisites: [],
      edges: [],
      interceptors: [],
      consulted,
      processors,
      depth: 1,
    };
    const follow = ({ dependency, place }: InjectionPoint, mayBeEager: boolean): Selection[] => {
      const selection = selector.select(dependency);
      if (isFault(selection)) {
        this.#findings.push({
          fault: selection,
          at: definition,
          place,
          beyond: soughtName(dependency),
        });
        return [];
      }
      for (const target of targetsOf(selection)) {
        node.edges.push({
          place,
          target,
          via: selection.kind,
          isEager: mayBeEager && isEager(definition, selection, target),
        });
      }
      return [selection];
    };
    for (const dependency of definition.dependsOn)
      node.prerequisites.push(...follow({ dependency, place: DEPENDS_ON }, true));
    for (const { target } of node.edges.filter((edge) => !edge.isEager)) {
      const fault = unbuildablePrerequisite(definition, target);
      this.#findings.push({ fault, at: definition, place: DEPENDS_ON, beyond: [target.label] });
    }
    for (const point of [...definition.parameters, ...definition.fields])
      node.selections.push(...follow(point, true));
    const { type, kind, proxied } = definition;
    for (const dependency of type && proxied ? interceptorClassesOf(type) : []) {
      node.interceptors.push(
        ...follow({ dependency, place: '@Intercept' }, false).flatMap(targetsOf),
      );
    }
    const faults =
      type && kind !== 'requestValue' ? classFaults(this.registry, definition, type) : [];
    for (const fault of faults) this.#findings.push({ fault, at: definition, beyond: [] });
    if (processors && isBuilt(definition)) selector.consulted.push(BeanPostProcessor);
    return node;
  }

  #finish(node: BeanNode): void {
    const { definition } = node;
    for (const { target, isEager } of node.edges) {
      if (isEager) node.depth = Math.max(node.depth, 1 + (this.#nodeOf(target)?.depth ?? 0));
    }
    this.nodes.set(definition, node);
    if (node.depth !== MAX_DEPENDENCY_DEPTH + 1) return;
    const fault: Fault = {
      code: 'DEPENDENCY_TOO_DEEP',
      fact: `${definition.label} heads a chain of more than ${MAX_DEPENDENCY_DEPTH} beans, each needing the next.`,
      fix: 'Cut the chain with lazy(() => Class) or provider(Class).',
    };
    this.#findings.push({ fault, at: definition, beyond: [] });
  }

  #reportCycle(visits: readonly { node: BeanNode; next: number }[]): void {
    const first = visits[0]!.node.definition;
    const labels = visits.map(({ node }) => node.definition.label);
    const lines = visits.map(({ node, next }) => {
      const { place, target } = node.edges[next - 1]!;
      return `${node.definition.label} (${place}) needs ${target.label}`;
    });
    const last = visits.at(-1)!;
    const isOrdered = last.node.edges[last.next - 1]!.place === DEPENDS_ON;
    const fault: Fault = {
      code: 'CIRCULAR_DEPENDENCY',
      fact: `${first.label} depends on itself.`,
      details: listed('The cycle', lines),
      fix: isOrdered
        ? 'Remove a dependsOn entry from the cycle: no bean can be built before itself.'
        : `Ask for lazy(() => ${first.label}) or provider(${first.label}) in ${labels.at(-1)}, or move what they share into another bean.`,
    };
    this.#findings.push({ fault, at: first, beyond: [...labels.slice(1), first.label] });
  }
}
