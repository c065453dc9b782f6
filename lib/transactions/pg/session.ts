import type { EventEmitter } from 'node:events';
import type { TransactionDriver } from '../driver.js';
import { illegalState } from '../errors.js';

/** The part of a client of pg that is used here. Both drivers run on one. */
export interface PgClient extends EventEmitter {
  query(sql: string): Promise<unknown>;
  end(): unknown;
}

const sessions = new WeakMap<PgClient, PgSession>();

/** Follows a client of pg while it is checked out, by what the server says on it. */
export class PgSession {
  /** Whether the driver has a transaction open on it. */
  isInTransaction = false;
  /** The server's word: idle, in a transaction, or in an aborted one. Absent while unknown. */
  #status: 'I' | 'T' | 'E' | undefined;
  /** Why it takes no more statements. */
  #loss: Error | undefined;
  /** Absent with pg-native. */
  readonly #wire: EventEmitter | undefined;

  constructor(readonly client: PgClient) {
    this.#wire = (client as { connection?: EventEmitter }).connection;
    // A pool does not listen to a client that is checked out, and an unheard error ends the process.
    client.on('error', this.#onLoss);
    this.#wire?.on('readyForQuery', this.#onReady).on('errorMessage', this.#onFailure);
    sessions.set(client, this);
  }

  /** Runs a user's statements. On a lost connection it throws why, where pg says "not queryable". */
  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.#loss) throw this.#loss;
    const result = await work();
    if (this.#status === undefined || (this.#status !== 'I') === this.isInTransaction)
      return result;
    throw (this.#loss = illegalState(
      this.isInTransaction
        ? 'A statement ended the current transaction by hand, and what it committed stands.'
        : 'A statement began a transaction by hand, which the next statement would not be in.',
      'Leave BEGIN, COMMIT and ROLLBACK to @Transactional or TransactionManager.run.',
    ));
  }

  /** It costs a statement only where something has gone wrong. */
  async check(): Promise<void> {
    if (this.#loss) throw this.#loss;
    if (this.#status !== 'T') await this.client.query('SELECT 1');
  }

  detach(): void {
    this.client.off('error', this.#onLoss);
    this.#wire?.off('readyForQuery', this.#onReady).off('errorMessage', this.#onFailure);
  }

  readonly #onLoss = (error: Error): void => {
    this.#loss ??= error;
  };

  readonly #onReady = ({ status }: { status: 'I' | 'T' | 'E' }): void => {
    this.#status = status;
  };

  /** pg rejects the statement before the new status has arrived. */
  readonly #onFailure = (): void => {
    this.#status = undefined;
  };
}

export function sessionOf(client: PgClient): PgSession {
  return sessions.get(client)!;
}

export function savepointsBy<C>(
  send: (connection: C, sql: string) => Promise<unknown>,
): TransactionDriver<C>['savepoints'] {
  return {
    create: (connection, name) => send(connection, `SAVEPOINT ${name}`),
    release: (connection, name) => send(connection, `RELEASE SAVEPOINT ${name}`),
    rollback: (connection, name) =>
      send(connection, `ROLLBACK TO SAVEPOINT ${name}; RELEASE SAVEPOINT ${name}`),
  };
}
