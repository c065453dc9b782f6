import type { BeanFuture } from '../creation/bean-future.js';
import type { BeanDefinition } from '../definitions/definition.js';
import { BeanStore, type TeardownFailure } from './bean-store.js';
import { Construction, whenDone } from './construction.js';
import {
  asTask,
  borrowContext,
  currentTask,
  outsideAnyContext,
  runApart,
} from './scope-context.js';

export function isBuildingSingleton(): boolean {
  return Construction.current()?.definition.scope === 'singleton';
}

/** One container's singletons. Each is built and destroyed outside its caller's async context. */
export class SingletonScope {
  readonly #store = new BeanStore();
  readonly #destruction = {};

  constructor(private readonly build: (definition: BeanDefinition) => BeanFuture) {}

  get(definition: BeanDefinition): BeanFuture {
    const future = this.#store.find(definition);
    if (future !== undefined) return future;
    return definition.kind === 'value' && !definition.binding
      ? this.#store.create(definition, this.build)
      : this.#store.createWatched(definition, this.#buildApart);
  }

  peek(definition: BeanDefinition): unknown {
    return definition.scope === 'singleton' ? this.#store.peek(definition) : undefined;
  }

  /** Whether the running code is one of this scope's destroy hooks, or was started by one. */
  get isDestroyingHere(): boolean {
    return currentTask() === this.#destruction;
  }

  async destroy(last: ReadonlySet<BeanDefinition>): Promise<TeardownFailure[]> {
    this.#store.destroyLast(last);
    if (!this.#store.needsTeardown) return this.#store.destroy();
    return runApart(this.#destruction, () => this.#store.destroy());
  }

  stopWaiting(): void {
    this.#store.stopWaiting();
  }

  readonly #buildApart = (construction: Construction): BeanFuture => {
    const build = (): BeanFuture => this.build(construction.definition);
    const giveBack = borrowContext();
    let future: BeanFuture | undefined;
    try {
      return (future = outsideAnyContext(() => asTask(construction, build)));
    } finally {
      whenDone(future, giveBack);
    }
  };
}
