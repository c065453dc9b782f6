import type { EventEmitter } from 'node:events';
import type { TransactionDriver } from '../../transactions/driver.js';
import { illegalState, type Failure } from '../../transactions/errors.js';
import { UnansweredCommit, type Witness } from '../../transactions/witness.js';
import { ServerReports } from './server-reports.js';

/** The part of a client of pg that is used here. Both drivers run on one. */
export interface PgClient extends EventEmitter {
  query(sql: string): Promise<unknown>;
  end(): unknown;
}

const sessions = new WeakMap<PgClient, PgSession>();

function byHand(fact: string, failure?: Failure): Error {
  const cure = 'Leave BEGIN, COMMIT and ROLLBACK to @Transactional or TransactionManager.run.';
  return illegalState(fact, cure, 'ILLEGAL_TRANSACTION_STATE', failure);
}

/** TypeORM copies the fields of pg's error to its own. */
function isFromServer(error: unknown): boolean {
  return typeof (error as { severity?: unknown } | undefined)?.severity === 'string';
}

/** Guards a client of pg while it is checked out, by what the server says on it. */
export class PgSession implements Witness {
  endedByHand: Error | undefined;
  /** Whether the driver has begun a transaction on it. */
  #hasBegun = false;
  /** Why it takes no more statements. */
  #loss: Error | undefined;
  readonly #server: ServerReports;

  constructor(readonly client: PgClient) {
    this.#server = new ServerReports(client);
    // A pool does not listen to a client that is checked out, and an unheard error ends the process.
    client.on('error', this.#onLoss);
    sessions.set(client, this);
  }

  get isSound(): boolean {
    return !this.#loss && this.#server.status === 'T' && !this.#server.isBusy;
  }

  get abortedBy(): Failure | undefined {
    return this.#server.failure;
  }

  get ending(): ServerReports['ending'] {
    return this.#server.ending;
  }

  async begin(send: () => Promise<unknown>): Promise<void> {
    if (this.#loss) throw this.#loss;
    await send();
    this.#hasBegun = true;
    this.#server.ending = undefined;
  }

  /** Runs a user's statements. On a lost connection it throws why, where pg says "not queryable". */
  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.#loss) throw this.#loss;
    let result: T;
    try {
      result = await work();
    } catch (cause) {
      if (this.#hasBegun) await this.#server.caughtUp();
      this.#requireNotEnded({ cause });
      throw cause;
    }
    await this.#server.caughtUp();
    this.#requireNotEnded();
    if (this.#hasBegun || (this.#server.status ?? 'I') === 'I') return result;
    throw (this.#loss = byHand(
      'A statement began a transaction by hand, which the next statement would not be in.',
    ));
  }

  /** It costs a statement only where something has gone wrong. */
  async check(): Promise<void> {
    if (this.#loss) throw this.#loss;
    if (this.#server.status !== 'T') await this.client.query('SELECT 1');
    this.#requireNotEnded();
  }

  /** `send` sends the COMMIT. Only the server's own word proves that it failed. */
  commit<T>(send: () => Promise<T>): Promise<T> {
    return send().catch((cause: unknown) => {
      if (isFromServer(cause) || this.#server.ending) throw cause;
      throw new UnansweredCommit(undefined, { cause });
    });
  }

  detach(): void {
    this.client.off('error', this.#onLoss);
    this.#server.detach();
  }

  #requireNotEnded(failure?: Failure): void {
    if (!this.#hasBegun || (!this.#server.ending && this.#server.status !== 'I')) return;
    const fact = 'A statement ended the current transaction by hand, and what it committed stands.';
    throw (this.#loss = this.endedByHand ??= byHand(fact, failure));
  }

  readonly #onLoss = (error: Error): void => {
    this.#loss ??= error;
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
