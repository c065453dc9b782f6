import type { Pool, PoolClient } from 'pg';
import { toError, toProblem } from '../../errors/report.js';
import { IllegalTransactionStateError, Transaction } from '../../transactions/index.js';
import type { TransactionManager } from '../../transactions/index.js';
import { managerOf } from '../postgres/driver.js';
import { transactionalPool } from '../postgres/index.js';
import type { Boss } from './boss.js';

export interface NewJob {
  readonly queue: string;
  readonly data: object;
  readonly options: object;
}

/** Writes jobs in the running code's transaction on one pool. */
export class JobStore {
  readonly #manager: TransactionManager<PoolClient>;
  readonly #db: ReturnType<Boss['getDb']>;

  /** `managers` are all of the container's, whatever their database. */
  constructor(
    private readonly boss: Boss,
    pool: Pool,
    private readonly managers: readonly TransactionManager[],
  ) {
    const shared = transactionalPool(pool);
    this.#manager = managerOf(pool);
    this.#db = { executeSql: (text, values) => shared.query(text, values) };
  }

  /** Refuses a transaction that a job cannot be part of, even one that has ended. */
  checkTransaction(eventName: string): void {
    const own = this.#manager;
    const isForeign =
      Transaction.current() !== own.current() ||
      (own.state !== 'inside' && this.managers.some(({ state }) => state === 'inside'));
    if (!isForeign) return;
    const { code, message } = toProblem({
      code: 'FOREIGN_TRANSACTION',
      fact: `${eventName} has a durable listener, and was published in a transaction that is not on the pool given to pgBoss(). Its job could not commit or roll back with it.`,
      fix: 'Publish it in a transaction of postgres(pool), with the same pool, or outside any transaction.',
    });
    throw new IllegalTransactionStateError(code, message);
  }

  /** Stores all of the jobs or none. `onCommit` is called once other connections may see them. */
  store(jobs: readonly NewJob[], onCommit: () => void): Promise<void> {
    const sendAll = async (): Promise<void> => {
      for (const job of jobs) await this.#send(job);
      this.#manager.current()!.afterCompletion((outcome) => outcome !== 'rolledBack' && onCommit());
    };
    return this.#manager.run(sendAll, { name: 'Storing a durable event' });
  }

  async #send({ queue, data, options }: NewJob): Promise<void> {
    if ((await this.boss.send(queue, data, { ...options, db: this.#db })) !== null) return;
    throw toError({
      code: 'JOB_NOT_STORED',
      fact: `pg-boss stored no job in '${queue}': the queue was deleted, or is newer than this transaction's snapshot.`,
      fix: 'Publish after container.start(), which creates the queue.',
    });
  }
}
