import { toError } from '../../errors/report.js';
import type { ContextualScope } from '../declarations/scope.js';
import type { BeanDefinition } from '../definitions/definition.js';
import type { BeanStore } from './bean-store.js';
import { runContext, ScopeInstance, type InstanceOwner, type Run } from './scope-instance.js';

/** The open instances of one contextual scope, in one container. */
export class InstanceSet implements InstanceOwner {
  /** In no order. A Set would rebuild its table again and again as requests come and go. */
  readonly open: ScopeInstance[] = [];
  /** How many of the scope's beans are wired. */
  beanCount = 0;

  /** `onProgress` is called when an instance becomes idle or ends. */
  constructor(
    readonly key: ContextualScope,
    readonly onProgress: () => void,
  ) {}

  /** What messages call an instance. */
  get noun(): string {
    return this.key === 'request' ? 'request' : `${this.key.name} scope`;
  }

  add(isFinishing: boolean): ScopeInstance {
    const instance = new ScopeInstance(this, isFinishing);
    instance.position = this.open.push(instance) - 1;
    return instance;
  }

  remove(instance: ScopeInstance): void {
    const last = this.open.pop()!;
    last.position = instance.position;
    if (last !== instance) this.open[last.position] = last;
    this.onProgress();
  }

  /** The run that the running code is part of. Its instance may have ended. */
  currentRun(): Run | undefined {
    for (let context = runContext(); context !== undefined; context = context.outer) {
      const { run } = context;
      if (run?.instance.scope === this) return run;
    }
    return undefined;
  }

  current(): ScopeInstance | undefined {
    const instance = this.currentRun()?.instance;
    return instance === undefined || instance.hasEnded ? undefined : instance;
  }

  require(definition: BeanDefinition): BeanStore {
    const instance = this.current();
    if (instance === undefined)
      throw this.notInProgress(definition, this.currentRun() !== undefined);
    return instance.beans;
  }

  notInProgress({ label }: { readonly label: string }, hasEnded: boolean): Error {
    const { key, noun } = this;
    const wayIn =
      key === 'request'
        ? 'Use it inside container.runInRequest(), or behind proxybeans/http.'
        : 'Use it inside handle.run() of a handle from container.openScope(). For a listener, use handle.bind().';
    return toError({
      code: key === 'request' ? 'NO_REQUEST' : 'NO_SCOPE',
      fact: `${label} is ${String(key)}-scoped, and ${hasEnded ? `its ${noun} has ended` : `no ${noun} is in progress`}.`,
      fix: hasEnded
        ? `Await the work inside the ${noun}, or copy what it needs before the ${noun} ends.`
        : `${wayIn} Singletons are built outside any ${noun}.`,
    });
  }
}
