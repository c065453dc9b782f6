import { AsyncResource } from 'node:async_hooks';
import type { Surrounding } from '../../aop/call.js';
import {
  currentFrame,
  releaseContext,
  surroundedBy,
  withStackTop,
} from '../../aop/current-call.js';
import { toError } from '../../errors/report.js';
import type { Definition } from '../definitions/definition.js';
import { BeanStore, neededTooSoon, type TeardownFailure } from './bean-store.js';
import type { Slot } from './slot.js';

/** A singleton that the running code is helping to build. Awaiting it there would hang. */
class Construction implements Surrounding {
  constructor(
    readonly definition: Definition,
    readonly outer: Construction | undefined,
  ) {}
}

function currentConstruction(): Construction | undefined {
  let found = currentFrame()?.surrounding;
  while (found !== undefined && !(found instanceof Construction)) found = found.outer;
  return found;
}

/** The async context in which this module loaded: before any request, transaction or bean call. */
const origin = new AsyncResource('proxybeans');

let unfinished = 0;

function finishConstruction(): void {
  if (--unfinished === 0) releaseContext();
}

/** Runs `work` where a timer or a socket that it opens cannot keep the caller's context alive. */
export function outsideAnyContext<R>(work: () => R): R {
  // A resource of its own each time, because Node 20 writes a storage's value onto the current one.
  const resource = origin.runInAsyncScope(() => new AsyncResource('proxybeans'));
  return resource.runInAsyncScope(withStackTop<R>, undefined, undefined, work);
}

export function isBuildingSingleton(): boolean {
  return currentConstruction() !== undefined;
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
    for (let current = currentConstruction(); current; current = current.outer) {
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
    const construction = new Construction(definition, currentConstruction());
    let slot: Slot | undefined;
    unfinished++;
    try {
      return (slot = outsideAnyContext(() => surroundedBy(construction, this.build, definition)));
    } finally {
      if (slot?.ready) slot.ready.then(finishConstruction, finishConstruction);
      else finishConstruction();
    }
  };
}
