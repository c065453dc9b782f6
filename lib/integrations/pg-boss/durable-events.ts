import { EventListener, OnStart } from '../../index.js';
import { DurableListener, listenersOf, type ListenerUse } from './durable-listener.js';
import type { JobStore } from './job-store.js';
import { DURABLE_LISTENER } from './listener.js';
import type { Queues } from './queues.js';
import { LAST, type Workers } from './workers.js';

/** Stores each published event for its durable listeners, and starts their workers. */
export class DurableEvents {
  /** Known for good at start: until then, a factory may yet show a class that has one. */
  #listeners: readonly DurableListener[] | undefined;

  constructor(
    private readonly queues: Queues,
    private readonly jobs: JobStore,
    private readonly workers: Workers,
  ) {}

  /** Ahead of other listeners, which may change the event and must not get one that is refused. */
  @EventListener(Object, { order: -Infinity })
  async store(event: object): Promise<void> {
    const listeners = listenersOf(event, this.#listeners ?? this.#find());
    if (listeners.length === 0) return;
    this.jobs.checkTransaction(event.constructor.name);
    const jobs = listeners.map((listener) => listener.jobFor(event));
    if (this.#listeners === undefined) await this.#ensureQueues(listeners);
    await this.jobs.store(jobs, () => jobs.forEach(({ queue }) => this.workers.wake(queue)));
  }

  @OnStart(LAST)
  async start(): Promise<void> {
    const listeners = this.#find();
    for (const listener of listeners) this.queues.claim(listener.name, listener.place);
    await this.queues.open();
    await this.#ensureQueues(listeners);
    this.#listeners = listeners;
    for (const listener of listeners) {
      this.workers.start(listener.name, (job) => listener.deliver(job, this.workers.setting));
    }
  }

  async #ensureQueues(listeners: readonly DurableListener[]): Promise<void> {
    for (const listener of listeners) await listener.ensureQueues(this.queues);
  }

  #find(): DurableListener[] {
    const uses = this.workers.setting.container.findAnnotated(DURABLE_LISTENER) as ListenerUse[];
    const eventTypes = uses.map(({ value }) => value.eventType);
    return uses.map((use) => new DurableListener(use, eventTypes));
  }
}
