import { isObject, memberName, type AnyFunction, type Class } from '../../annotation/classes.js';
import { allRecords } from '../../annotation/lookup.js';
import type { MarkRecord } from '../../annotation/records.js';
import { deferredKind } from '../../aop/promises.js';
import { describeThrown } from '../../errors/arguments.js';
import { report, toProblem } from '../../errors/report.js';
import { unconsumedResult } from '../../errors/unattended.js';
import { ON_START, ON_STOP, type PhaseMark } from '../declarations/lifecycle-hooks.js';
import type { BeanDefinition } from '../definitions/definition.js';
import type { Resolver } from '../resolution/resolver.js';
import type { TeardownFailure } from '../scopes/bean-store.js';
import { currentTask, runApart } from '../scopes/scope-context.js';
import { containerClosed } from './closed.js';
import { Deadline, nextTurn } from './deadline.js';
import { hooksOf, inPhases, type PhasedHook } from './hook-order.js';

/** Calls one container's `@OnStart` and `@OnStop` methods. */
export class Phases {
  /** The beans of which an `@OnStart` method has finished. */
  readonly #started = new Set<BeanDefinition>();
  #stops = 0;
  /** Whether each has hooks. A factory's class changes once it has run. */
  readonly #classes = new Map<Class, boolean>();

  constructor(private readonly resolver: Resolver) {}

  /** Whether the running code is a hook that is being waited for, or was started by one. */
  get isInHook(): boolean {
    return this.resolver.beanFactory.scopes.hookTasks.has(currentTask());
  }

  /** The wired singletons that have an `@OnStart` method. `start()` builds them, lazy or not. */
  beansToStart(): BeanDefinition[] {
    return this.#beans().filter((bean) => this.#hooksOf(bean, ON_START).length > 0);
  }

  async start(): Promise<void> {
    const stops = this.#stops;
    const hooks = this.#built().flatMap((bean) => this.#hooksOf(bean, ON_START));
    for (const hook of inPhases(this.resolver.graph.nodes, hooks, 'start').flat()) {
      await this.#call(hook).catch((cause: unknown) => {
        const { label } = hook.definition;
        const fact = `@OnStart on ${label}.${memberName(hook.key)} failed: ${describeThrown(cause)}`;
        const problem = toProblem({ code: 'START_FAILED', fact }, [label]);
        throw report('Cannot start the container', [problem], { cause });
      });
      // close() has given up waiting for this start.
      if (stops !== this.#stops) throw containerClosed('finish starting');
      this.#started.add(hook.definition);
    }
  }

  /** The `@OnStop` methods of the beans that have started, or are built and need no start. */
  toStop(): PhasedHook[] {
    return this.#built()
      .reverse()
      .flatMap((bean) => this.#hooksOf(bean, ON_STOP))
      .filter(
        ({ definition: bean }) =>
          this.#started.has(bean) || this.#hooksOf(bean, ON_START).length === 0,
      );
  }

  async stop(timeout: number, hooks: readonly PhasedHook[]): Promise<TeardownFailure[]> {
    this.#stops++;
    this.#started.clear();
    const failures: TeardownFailure[] = [];
    for (const phase of inPhases(this.resolver.graph.nodes, hooks, 'stop')) {
      // The hooks behind one that hangs are still called, and get the same time among them.
      const rest = await this.#stopWithin(timeout, phase, failures, 'leave the rest');
      await this.#stopWithin(timeout, rest, failures, 'call the rest');
    }
    return failures;
  }

  /** Returns the hooks that it has not called. */
  async #stopWithin(
    timeout: number,
    hooks: readonly PhasedHook[],
    failures: TeardownFailure[],
    whenLate: 'leave the rest' | 'call the rest',
  ): Promise<PhasedHook[]> {
    if (hooks.length === 0) return [];
    const deadline = new Deadline(timeout);
    const left = [...hooks];
    for (let hook; (hook = left.shift());) {
      const place = { label: hook.definition.label, stopMethod: memberName(hook.key) };
      const stopped = this.#call(hook).then(
        () => true,
        (error: unknown) => failures.push({ ...place, error }) > 0,
      );
      // A hook that is called late has until the event loop turns.
      if (await Promise.race([stopped, deadline.passed.then(nextTurn)])) continue;
      failures.push({
        ...place,
        error: new Error(`it was not done after its phase's ${timeout} ms.`),
      });
      if (whenLate === 'leave the rest') break;
    }
    deadline.cancel();
    return left;
  }

  async #call({ definition, key }: PhasedHook): Promise<void> {
    const { singletons, scopes } = this.resolver.beanFactory;
    const bean = singletons.peek(definition) as object;
    const task = {};
    scopes.hookTasks.add(task);
    try {
      const result = await runApart(task, () =>
        Reflect.apply(Reflect.get(bean, key) as AnyFunction, bean, []),
      );
      const kind = deferredKind(result);
      // A socket or stream that a hook returns is at work already.
      if (kind !== undefined && kind !== 'async iterable')
        throw unconsumedResult(`${definition.label}.${memberName(key)}`, kind);
    } finally {
      scopes.hookTasks.delete(task);
    }
  }

  #hooksOf(definition: BeanDefinition, mark: PhaseMark): PhasedHook[] {
    const type = this.resolver.typeOf(definition);
    return this.#hasHooks(type) ? hooksOf(definition, type, mark) : [];
  }

  #hasHooks(type: Class | undefined): boolean {
    if (type === undefined) return false;
    if (!this.#classes.has(type)) {
      const isHook = ({ mark }: MarkRecord): boolean => mark === ON_START || mark === ON_STOP;
      this.#classes.set(type, allRecords(type).some(isHook));
    }
    return this.#classes.get(type)!;
  }

  /** The wired beans, registered ones first. With no hook among them, none is worth listing. */
  #beans(): BeanDefinition[] {
    const { resolver } = this;
    const { registry, graph } = resolver;
    const beans = [...graph.nodes.keys()];
    if (!beans.some((bean) => this.#hasHooks(resolver.typeOf(bean)))) return [];
    return beans.sort((a, b) => registry.positionOf(a) - registry.positionOf(b) || 0);
  }

  /** Each object once, though a factory may hand on another bean. */
  #built(): BeanDefinition[] {
    const owners = new Map<unknown, BeanDefinition>();
    for (const definition of this.#beans()) {
      const bean = this.resolver.beanFactory.singletons.peek(definition);
      if (isObject(bean) && (!owners.has(bean) || definition.kind === 'class'))
        owners.set(bean, definition);
    }
    return [...owners.values()];
  }
}
