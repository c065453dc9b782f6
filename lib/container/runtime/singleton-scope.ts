import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { withStackTop } from '../../aop/current-call.js';
import { toError } from '../../errors/report.js';
import type { Definition } from '../definitions/definition.js';
import { BeanStore, neededTooSoon, type TeardownFailure } from './bean-store.js';
import type { Slot } from './slot.js';

interface Construction {
  readonly definition: Definition;
  readonly outer: Construction | undefined;
}

/** The async context in which this module loaded: before any request, transaction or bean call. */
const origin = new AsyncResource('proxybeans');

/** The singletons that the running code is helping to build, so that awaiting one cannot hang. */
const constructions = new AsyncLocalStorage<Construction>();
let unfinished = 0;

function finishConstruction(): void {
  // On Node 20 an enabled storage slows every promise in the process.
  if (--unfinished === 0) constructions.disable();
}

/** Runs `work` where a timer or a socket that it opens cannot keep the caller's context alive. */
export function outsideAnyContext<R>(work: () => R): R {
  // A resource of its own each time, because Node 20 writes a storage's value onto the current one.
  const resource = origin.runInAsyncScope(() => new AsyncResource('proxybeans'));
  return resource.runInAsyncScope(withStackTop<R>, undefined, undefined, work);
}

export function isBuildingSingleton(): boolean {
  return constructions.getStore() !== undefined;
}

export function containerClosed(attempt: string): Error {
  return toError({
    code: 'CONTAINER_CLOSED',
    fact: `Cannot ${attempt}: the container is closed.`,
    cure: 'Finish all work before close(), or make a new container.',
  });
}

export class SingletonScope {
  readonly #store = new BeanStore();

  constructor(private readonly build: (definition: Definition) => Slot) {}

  get(definition: Definition): Slot {
    const slot = this.#store.find(definition);
    if (slot === undefined) return this.#store.create(definition, this.#buildApart);
    if (slot.ready === undefined) return slot;
    for (let current = constructions.getStore(); current; current = current.outer) {
      if (current.definition === definition) throw neededTooSoon(definition);
    }
    return slot;
  }

  peek(definition: Definition): unknown {
    return definition.scope === 'singleton' ? this.#store.peek(definition) : undefined;
  }

  async destroy(): Promise<TeardownFailure[]> {
    return outsideAnyContext(() => this.#store.destroy());
  }

  readonly #buildApart = (definition: Definition): Slot => {
    if (definition.kind === 'value' && !definition.binding) return this.build(definition);
    const construction = { definition, outer: constructions.getStore() };
    let slot: Slot | undefined;
    unfinished++;
    try {
      return (slot = outsideAnyContext(() =>
        constructions.run(construction, this.build, definition),
      ));
    } finally {
      if (slot?.ready) slot.ready.then(finishConstruction, finishConstruction);
      else finishConstruction();
    }
  };
}
