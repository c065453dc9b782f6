import { keepContextEnabled } from '../../aop/current-call.js';
import type { ContextualScope } from '../declarations/scope.js';
import { containerClosed } from '../lifecycle/closed.js';
import { Deadline } from '../lifecycle/deadline.js';
import type { TeardownFailure } from './bean-store.js';
import { InstanceSet } from './instance-set.js';
import { currentTask, outsideAnyContext, runsOf } from './scope-context.js';
import { runContext, type ScopeInstance } from './scope-instance.js';

/** How long `close()` gives the hooks of the instances that it has cut short. */
const TEARDOWN_GRACE = 2000;

/** One container's requests and custom scopes: which may open, and their end at `close()`. */
export class ContextualScopes {
  #wake: (() => void) | undefined;
  readonly #onProgress = (): void => this.#wake?.();
  readonly requests = new InstanceSet('request', this.#onProgress);
  /** The start and stop hooks in progress. They may open scopes while the container closes. */
  readonly hookTasks = new Set<object | undefined>();
  readonly #custom = new Map<ContextualScope, InstanceSet>();
  /** Those whose work called `close()`, which cannot wait for them in turn. */
  readonly #unwaited = new Set<ScopeInstance>();
  #admits: 'all' | 'work in progress' | 'none' = 'all';

  of(scope: ContextualScope): InstanceSet {
    if (scope === 'request') return this.requests;
    let instances = this.#custom.get(scope);
    if (instances === undefined)
      this.#custom.set(scope, (instances = new InstanceSet(scope, this.#onProgress)));
    return instances;
  }

  open(instances: InstanceSet): ScopeInstance {
    const isClosing = this.#admits !== 'all';
    if (isClosing && !this.#isFinishingWork()) throw containerClosed(`open a ${instances.noun}`);
    keepContextEnabled();
    return instances.add(isClosing);
  }

  /** From now on only work that `close()` waits for may open a scope. */
  stopAdmitting(): void {
    if (this.#admits === 'all') {
      this.#admits = 'work in progress';
      for (const instance of this.#all()) instance.isFinishing = instance.isBusy;
    }
    for (const { instance } of runsOf(runContext())) this.#stopWaitingFor(instance);
    this.#onProgress();
  }

  /** Waits for the busy instances until `deadline`, then ends all that are left. */
  async drain(deadline: Promise<void>): Promise<TeardownFailure[]> {
    await this.#untilIdle(deadline);
    this.#admits = 'none';
    let grace: Deadline | undefined;
    let isDone = false;
    const gaveUp = deadline.then(async () => {
      if (isDone) return;
      for (const { beans } of this.#all()) beans.stopWaiting();
      await (grace = new Deadline(TEARDOWN_GRACE)).passed;
    });
    const failures: TeardownFailure[][] = [];
    for (const instances of innermostFirst(this.#all()))
      failures.push(
        ...(await Promise.all(instances.map((each) => endBefore(each, gaveUp)))).filter(
          (found) => found.length > 0,
        ),
      );
    isDone = true;
    grace?.cancel();
    return failures.flat();
  }

  /** Also for the instance that it hides, such as the request around a nested one. */
  #stopWaitingFor(instance: ScopeInstance): void {
    if (!this.#owns(instance)) return;
    this.#unwaited.add(instance);
    const hidden = runsOf(instance.openedIn).find((run) => run.instance.scope === instance.scope);
    if (hidden !== undefined) this.#stopWaitingFor(hidden.instance);
  }

  async #untilIdle(deadline: Promise<void>): Promise<void> {
    let isLate = false;
    void deadline.then(() => {
      isLate = true;
      this.#onProgress();
    });
    const isAwaited = (instance: ScopeInstance): boolean =>
      !isLate && instance.isBusy && !this.#unwaited.has(instance);
    for (let busy; (busy = this.#all().filter(isAwaited)).length > 0;) {
      for (const instance of busy) {
        while (isAwaited(instance)) await new Promise<void>((resolve) => (this.#wake = resolve));
        instance.isFinishing = false;
      }
    }
  }

  #isFinishingWork(): boolean {
    if (this.#admits === 'none') return false;
    if (this.hookTasks.has(currentTask())) return true;
    return runsOf(runContext()).some(
      ({ instance }) =>
        this.#owns(instance) &&
        instance.isFinishing &&
        instance.isBusy &&
        !this.#unwaited.has(instance),
    );
  }

  #owns({ scope }: ScopeInstance): boolean {
    return scope === this.requests || scope === this.#custom.get(scope.key);
  }

  #all(): ScopeInstance[] {
    return [this.requests, ...this.#custom.values()].flatMap(({ open }) => open);
  }
}

/** In groups that can end together. A hook may use the scopes that its own was opened in. */
function innermostFirst(instances: readonly ScopeInstance[]): ScopeInstance[][] {
  const byDepth = new Map<number, ScopeInstance[]>();
  for (const instance of instances) {
    if (!byDepth.get(instance.depth)?.push(instance)) byDepth.set(instance.depth, [instance]);
  }
  return [...byDepth].sort(([a], [b]) => b - a).map(([, group]) => group);
}

async function endBefore(
  instance: ScopeInstance,
  gaveUp: Promise<void>,
): Promise<TeardownFailure[]> {
  // Whoever asked for the end earlier reports its failures.
  const isOurs = !instance.isClosing;
  const found = await Promise.race([outsideAnyContext(() => instance.end()), gaveUp]);
  if (found) return isOurs ? found.splice(0) : [];
  const error = new Error(`it was not done ${TEARDOWN_GRACE} ms after the timeout.`);
  return [{ label: `a ${instance.scope.noun}'s beans`, error }];
}
