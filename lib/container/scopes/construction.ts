import { toError } from '../../errors/report.js';
import type { BeanFuture } from '../creation/bean-future.js';
import type { BeanDefinition } from '../definitions/definition.js';
import { currentTask } from './scope-context.js';

export function neededTooSoon({ label }: BeanDefinition): Error {
  return toError({
    code: 'CIRCULAR_DEPENDENCY',
    fact: `${label} was needed while it was still being built.`,
    fix: `A constructor, factory or @PostConstruct method on the way to ${label} uses it, through a lazy dependency, a provider, the container or advice. Put that use off until ${label} is built.`,
  });
}

/** Calls `done` once a build has ended, either way. One that threw has no future. */
export function whenDone(future: BeanFuture | undefined, done: () => void): void {
  if (future?.ready) future.ready.then(done, done);
  else done();
}

/** The building of one bean of any scope, and the unfinished beans that its code has asked for. */
export class Construction {
  readonly #awaited = new Set<Construction>();
  #isDone = false;

  constructor(readonly definition: BeanDefinition) {}

  /** The one that the running code is part of. */
  static current(): Construction | undefined {
    const task = currentTask();
    return task instanceof Construction ? task : undefined;
  }

  /** Notes that the running code waits for this, and refuses a wait that would close a circle. */
  join(): void {
    const waiter = Construction.current();
    if (waiter === undefined || waiter.#isDone) return;
    const reached = new Set<Construction>([this]);
    for (const each of reached) each.#awaited.forEach((next) => reached.add(next));
    if (reached.has(waiter)) throw neededTooSoon(this.definition);
    waiter.#awaited.add(this);
  }

  finish(): void {
    this.#isDone = true;
    this.#awaited.clear();
  }
}
