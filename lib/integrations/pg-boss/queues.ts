import { AsyncResource } from 'node:async_hooks';
import type { Pool } from 'pg';
import { checkArgument, invalidArgument, type Rule } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import { ignore } from '../../errors/unattended.js';
import { PreDestroy } from '../../index.js';
import { keepRunning, type Boss } from './boss.js';
import type { Report } from './failures.js';

/** Added to a listener's name, it names the queue of the jobs that have no attempt left. */
export const FAILED = '.failed';

export const aQueueName: Rule = {
  expected: `a name of up to 100 letters, digits and _ - . /, which does not end in '${FAILED}'`,
  accepts: (value) =>
    typeof value === 'string' && /^[\w./-]{1,100}$/.test(value) && !value.endsWith(FAILED),
};

export interface QueueOptions {
  readonly policy: 'standard' | 'stately';
  readonly deadLetter?: string;
  readonly [option: string]: unknown;
}

const DEADLOCK = '40P01';
const MOST_DEADLOCKS = 20;
const WHICH_DATABASE =
  'SELECT current_database() AS name, extract(epoch FROM pg_postmaster_start_time())::text AS since';

/** One container's use of a boss, which is started when a queue is first needed. */
export class Queues {
  readonly #owners = new Map<string, string>();
  readonly #created = new Map<string, Promise<void>>();
  #opening: Promise<void> | undefined;
  #release: (() => Promise<void>) | undefined;
  #isClosed = false;
  /** The first need may arise in a publisher's transaction, which a queue must not be part of. */
  readonly #apart = new AsyncResource('proxybeans.pgBoss');

  constructor(
    readonly boss: Boss,
    private readonly pool: Pool,
    private readonly report: Report,
  ) {}

  /** Refuses a name that is claimed twice, since each owner would take the other's jobs. */
  claim(name: string, place: string): void {
    checkArgument(`The option 'name' of ${place}`, name, aQueueName);
    const owner = this.#owners.get(name);
    if (owner === undefined) return void this.#owners.set(name, place);
    throw invalidArgument(
      `${owner} and ${place} are both named '${name}'.`,
      'Give each a name of its own.',
    );
  }

  /** Creates a queue unless it exists. */
  ensure(name: string, options: QueueOptions): Promise<void> {
    let creating = this.#created.get(name);
    if (creating === undefined) {
      creating = this.#apart.runInAsyncScope(() => this.#create(name, options));
      this.#created.set(name, creating);
      creating.catch(() => this.#created.delete(name));
    }
    return creating;
  }

  /** Has the boss running, on the pool's database. */
  open(): Promise<void> {
    return (this.#opening ??= this.#open().catch(async (error: unknown) => {
      this.#opening = undefined;
      await this.#letGo();
      throw error;
    }));
  }

  @PreDestroy()
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#opening?.catch(ignore);
    await this.#letGo();
  }

  async #open(): Promise<void> {
    if (this.#isClosed) {
      throw toError({
        code: 'CONTAINER_CLOSED',
        fact: 'Cannot start pg-boss: the container is closed.',
        fix: 'Call container.start() first.',
      });
    }
    this.boss.on('error', this.#onBossError);
    this.#release = await keepRunning(this.boss);
    const ours = await this.pool.query(WHICH_DATABASE);
    const theirs = await this.boss.getDb().executeSql(WHICH_DATABASE, []);
    if (JSON.stringify(ours.rows) === JSON.stringify(theirs.rows)) return;
    throw invalidArgument(
      'The boss and the pool given to pgBoss() use different databases.',
      "Connect the boss to the pool's database: a job is stored in its publisher's transaction.",
    );
  }

  async #letGo(): Promise<void> {
    const release = this.#release;
    this.#release = undefined;
    await release?.();
    this.boss.off('error', this.#onBossError);
  }

  /** With no listener, an error event would end the process. */
  readonly #onBossError = (error: unknown): void => {
    void this.report('PG_BOSS_FAILED', 'pg-boss', error, {});
  };

  async #create(name: string, options: QueueOptions): Promise<void> {
    await this.open();
    for (let deadlocks = 0; ; deadlocks++) {
      const queue = await this.boss.getQueue(name);
      if (queue) return checkPolicy(name, queue.policy, options.policy);
      try {
        // pg-boss 10 writes to the options.
        return void (await this.boss.createQueue(name, { ...options }));
      } catch (error) {
        // In pg-boss 10, instances that create queues at the same moment lock each other out.
        const { code } = error as { code?: string };
        if (code !== DEADLOCK || deadlocks === MOST_DEADLOCKS) throw error;
      }
    }
  }
}

function checkPolicy(name: string, actual: string | undefined, needed: string): void {
  if (actual === needed) return;
  throw invalidArgument(
    `The queue '${name}' exists with the policy '${actual}', and '${needed}' is needed.`,
    'Choose another name, or delete that queue.',
  );
}
