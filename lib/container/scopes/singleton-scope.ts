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
import type { Slot } from '../creation/slot.js';

/** A singleton that the running code is building. */
class Construction implements Surrounding {
  readonly outer = undefined;

  constructor(readonly definition: Definition) {}
}

function currentConstruction(): Construction | undefined {
  let found = currentFrame()?.surrounding;
  while (found !== undefined && !(found instanceof Construction)) found = found.outer;
  return found;
}

/** The async context in which this module loaded: before any request, transaction or bean call. */
const origin = new AsyncResource('proxybeans');

/** The constructions and destructions that are using the async context. */
let unfinished = 0;

function finishWork(): void {
  if (--unfinished === 0) releaseContext();
}

/** Calls `done` once a build has ended, either way. One that threw has no slot. */
function whenDone(slot: Slot | undefined, done: () => void): void {
  if (slot?.ready) slot.ready.then(done, done);
  else done();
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
  /** For each singleton being built, the unfinished ones that its code has asked for. */
  readonly #waits = new Map<Definition, Set<Definition>>();
  readonly #destruction: Surrounding = { outer: undefined };

  constructor(private readonly build: (definition: Definition) => Slot) {}

  get(definition: Definition): Slot {
    let slot = this.#store.find(definition);
    if (slot !== undefined && slot.ready === undefined) return slot;
    const endWait = this.#beginWait(definition);
    try {
      return (slot ??= this.#store.create(definition, this.#buildApart));
    } finally {
      whenDone(slot, endWait);
    }
  }

  peek(definition: Definition): unknown {
    return definition.scope === 'singleton' ? this.#store.peek(definition) : undefined;
  }

  /** Whether the running code is one of this scope's destroy hooks, or was started by one. */
  get isDestroyingHere(): boolean {
    return currentFrame()?.surrounding === this.#destruction;
  }

  async destroy(last: ReadonlySet<Definition>): Promise<TeardownFailure[]> {
    this.#store.destroyLast(last);
    if (!this.#store.needsTeardown) return this.#store.destroy();
    unfinished++;
    try {
      return await outsideAnyContext(() =>
        surroundedBy(this.#destruction, () => this.#store.destroy()),
      );
    } finally {
      finishWork();
    }
  }

  stopWaiting(): void {
    this.#store.stopWaiting();
  }

  /** Refuses a wait that would close a circle of them, wherever each began. Returns its end. */
  #beginWait(awaited: Definition): () => void {
    const waiter = currentConstruction()?.definition;
    if (waiter === undefined) return () => {};
    const reached = new Set([awaited]);
    for (const each of reached) this.#waits.get(each)?.forEach((next) => reached.add(next));
    if (reached.has(waiter)) throw neededTooSoon(awaited);
    const waits = this.#waits.get(waiter) ?? new Set();
    this.#waits.set(waiter, waits.add(awaited));
    return () => {
      if (waits.delete(awaited) && waits.size === 0) this.#waits.delete(waiter);
    };
  }

  readonly #buildApart = (definition: Definition): Slot => {
    if (definition.kind === 'value' && !definition.binding) return this.build(definition);
    const construction = new Construction(definition);
    let slot: Slot | undefined;
    unfinished++;
    try {
      return (slot = outsideAnyContext(() => surroundedBy(construction, this.build, definition)));
    } finally {
      whenDone(slot, finishWork);
    }
  };
}
