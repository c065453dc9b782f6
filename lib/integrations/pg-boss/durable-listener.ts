import { unconsumedResult } from '../../errors/unattended.js';
import { deferredKind, type AnnotatedElement, type Class } from '../../index.js';
import type { Job } from './boss.js';
import type { NewJob } from './job-store.js';
import { isSubclass, type ListenerDeclaration } from './listener.js';
import { FAILED, type Queues } from './queues.js';
import { restoreEvent, storeEvent, type EventClasses } from './stored-event.js';
import type { WorkerSetting } from './worker.js';

export type ListenerUse = AnnotatedElement<ListenerDeclaration> & { kind: 'method' };

const DEFAULT_ATTEMPTS = 10;
/** pg-boss drops a job that has waited for 14 days, unless it is told otherwise. */
const TEN_YEARS = 10 * 365 * 24 * 60 * 60;

/** One `@DurableEventListener` of one bean. */
export class DurableListener {
  readonly name: string;
  readonly place: string;
  readonly #signature: string;
  readonly #classes: EventClasses;
  readonly #jobOptions: object;

  /** `eventTypes` are those of all the listeners. The subclasses among them need no listing. */
  constructor(
    readonly use: ListenerUse,
    eventTypes: readonly Class[],
  ) {
    const { eventType: base, options } = use.value;
    const { name, attempts = DEFAULT_ATTEMPTS, subclasses = [] } = options;
    const known = [...eventTypes.filter((type) => isSubclass(type, base)), ...subclasses];
    this.name = name;
    this.#signature = `${use.type.name}.${String(use.member)}`;
    this.place = `@DurableEventListener on ${this.#signature}`;
    this.#classes = { base, subclasses: new Map(known.map((type) => [type.name, type])) };
    this.#jobOptions = {
      retryLimit: attempts - 1,
      retryBackoff: true,
      retentionSeconds: TEN_YEARS,
      deadLetter: name + FAILED,
    };
  }

  async ensureQueues(queues: Queues): Promise<void> {
    await queues.ensure(this.name + FAILED, { policy: 'standard', retentionSeconds: TEN_YEARS });
    // On the queue as well, for the jobs that an operator sends.
    await queues.ensure(this.name, { policy: 'standard', ...this.#jobOptions });
  }

  jobFor(event: object): NewJob {
    const data = storeEvent(event, this.#classes, this.place);
    return { queue: this.name, data, options: this.#jobOptions };
  }

  async deliver(job: Job, { container, report }: WorkerSetting): Promise<void> {
    try {
      // Inside the worker's request, so that the job is marked only once its beans are destroyed.
      await container.runInRequest(async () => {
        const kind = deferredKind(await this.use.invoke(restoreEvent(job.data, this.#classes)));
        if (kind) throw unconsumedResult(this.#signature, kind);
      });
    } catch (error) {
      const site = { name: this.name, jobId: job.id };
      await report('DELIVERY_FAILED', `${this.place}, with job ${job.id},`, error, site);
      throw error;
    }
  }
}

function isSameMethod(a: ListenerUse, b: ListenerUse): boolean {
  return a.type === b.type && a.beanName === b.beanName && a.member === b.member;
}

/** The listeners that get an event. A method gets it once: by its first for the nearest class. */
export function listenersOf(event: object, all: readonly DurableListener[]): DurableListener[] {
  const chosen: DurableListener[] = [];
  for (const listener of all) {
    const { eventType } = listener.use.value;
    if (!(event instanceof eventType)) continue;
    const rival = chosen.find(({ use }) => isSameMethod(use, listener.use));
    if (rival === undefined) chosen.push(listener);
    else if (isSubclass(eventType, rival.use.value.eventType))
      chosen[chosen.indexOf(rival)] = listener;
  }
  return chosen;
}
