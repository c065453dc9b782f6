import { AsyncResource } from 'node:async_hooks';
import { begunByHand, streamInterrupted } from '../../errors/database-faults.js';
import { ignore } from '../../errors/unattended.js';
import type { TransactionStatus } from '../../transactions/index.js';
import { sendCancelRequest } from './cancel-request.js';
import { activeQueryOf, fieldOf, isBusy, type PgClient } from './client-internals.js';
import { usedAfterReturn } from './errors.js';
import { attempt, Line } from './line.js';
import { ServerReports } from './server-reports.js';
import { closeStream, isStream } from './streams.js';

/** How long a closed stream or a cancelled statement may take to free the connection. */
const RECOVERY_LIMIT = 2000;
/** Fails on the server, which is the one way to abort a transaction or savepoint without ending it. */
const ABORT = "SELECT 'a statement passed its query_timeout'::int";

const DETACHED = {
  get cause(): Error {
    return usedAfterReturn();
  },
};

const sessions = new WeakMap<object, PgSession>();

/** Guards a client of pg while it is checked out, by what the server says on it. */
export class PgSession {
  #phase: 'none' | 'begun' | 'unanswered' | 'refused' = 'none';
  /** Why it takes no more statements. */
  #loss: { readonly cause: unknown } | undefined;
  /** A statement that passed pg's `query_timeout`, until the server has aborted the transaction. */
  #timeout: { readonly cause: unknown; readonly recovery: Promise<void> } | undefined;
  /** The statements that wait for the client. pg warns if they pile up on it. */
  readonly #line = new Line();
  /** Whether the work of a `run` is in progress. Only that run closes the cursors left open. */
  #isRunning = false;
  #cleanUps: Set<() => void> | undefined;
  readonly #server: ServerReports;

  constructor(readonly client: PgClient) {
    this.#server = new ServerReports(client);
    // A pool does not listen to a client that is checked out, and an unhandled error ends the process.
    client.on('error', this.#lose);
    sessions.set(client, this);
  }

  get status(): TransactionStatus | undefined {
    const { ending, hasAutocommitted, failure } = this.#server;
    if (this.#phase === 'unanswered') return { state: 'ended', outcome: 'unknown' };
    if (this.#phase === 'refused') return { state: 'aborted', cause: this.#loss?.cause };
    if (this.#phase === 'none') return undefined;
    if (ending) {
      const isClean = ending === 'rollback' && !hasAutocommitted;
      return { state: 'ended', outcome: isClean ? 'rolledBack' : 'unknown' };
    }
    if (this.#loss) return { state: 'rolledBack', cause: this.#loss.cause };
    const abort = this.#timeout ?? failure;
    return abort && { state: 'aborted', cause: abort.cause };
  }

  /** `send` sends the BEGIN. */
  begin(send: () => Promise<unknown>): Promise<void> {
    if (this.#loss) return Promise.reject(this.#loss.cause);
    return send().then(() => {
      this.#phase = 'begun';
      this.#server.noteBegin();
    });
  }

  /** `send` sends the COMMIT. Only the server's own word proves that it failed. */
  commit<T>(send: () => Promise<T>): Promise<T> {
    const { failure } = this.#server;
    return send().then(
      (result) => {
        // PostgreSQL reports no error when it answers COMMIT by rolling back.
        const isRefused =
          this.#server.ending === 'rollback' || fieldOf(result, 'command') === 'ROLLBACK';
        this.#phase = isRefused ? 'refused' : 'none';
        if (!isRefused) return result;
        this.#loss ??= failure ?? {
          cause: new Error('The server rolled back in place of COMMIT.'),
        };
        throw this.#loss.cause;
      },
      (cause: unknown) => {
        const isAnswered = fieldOf(cause, 'severity') !== undefined || this.#server.ending;
        this.#phase = isAnswered ? 'none' : 'unanswered';
        throw cause;
      },
    );
  }

  /** `send` sends the ROLLBACK. */
  async rollback(send: () => Promise<unknown>): Promise<void> {
    await this.#timeout?.recovery;
    if (this.#loss && isBusy(this.client)) throw this.#loss.cause;
    await send();
  }

  /** One statement, as `client.query` runs it, after those that are still running. */
  query(config: unknown, values?: unknown): Promise<unknown> {
    const isFree = this.#line.isEmpty && !this.#timeout && !isBusy(this.client);
    if (isFree) return this.#send(config, values);
    return this.#line.add(async () => {
      await this.#timeout?.recovery;
      await this.#idle();
      return this.#send(config, values);
    });
  }

  /**
   * Runs work that sends statements on the client. It ends when they have, and closes a cursor that
   * is left open. On a lost connection it throws why, where pg says "not queryable".
   */
  run<T>(work: () => Promise<T>): Promise<T> {
    if (this.#timeout) return this.#timeout.recovery.then(() => this.run(work));
    if (this.#loss) return Promise.reject(this.#loss.cause);
    const isOutermost = !this.#isRunning;
    this.#isRunning = true;
    return this.#follow(attempt(work), isOutermost);
  }

  /** Like `run`, for work that submits a cursor or stream: it lasts until that has ended. */
  stream(start: () => unknown): Promise<void> {
    return this.runWithListeners(async () => {
      await start();
      await this.#idle();
    });
  }

  /** Like `run`. Callbacks and listeners, which pg calls from the socket, get the caller's context. */
  runWithListeners<T>(work: () => Promise<T>): Promise<T> {
    const source = this.client.connection?.stream ?? this.client.native;
    if (source === undefined || Object.hasOwn(source, 'emit')) return this.run(work);
    this.#server.watchCursors();
    source.emit = AsyncResource.bind(source.emit.bind(source));
    return this.run(work).finally(() => Reflect.deleteProperty(source, 'emit'));
  }

  /** Closes the cursor or stream in progress, if it has not been read for `idleMs`. */
  interrupt(idleMs: number): void {
    const query = activeQueryOf(this.client);
    if (isStream(query) && this.#server.idleFor() >= idleMs) this.close(query!);
  }

  /** Closes a cursor or stream, if it is the one in progress. */
  close(stream: object): void {
    if (this.#loss || activeQueryOf(this.client) !== stream) return;
    closeStream(stream);
    void this.#recover(this.#server.nextEnd(), streamInterrupted());
  }

  cancel(): Promise<void> {
    return sendCancelRequest(this.client);
  }

  /** Has `cleanUp` called when the client goes back to the pool. The result calls it now instead. */
  onDetach(cleanUp: () => void): () => void {
    const cleanUps = (this.#cleanUps ??= new Set()).add(cleanUp);
    return () => void (cleanUps.delete(cleanUp) && cleanUp());
  }

  /** Gives whether the client must be discarded. */
  detach(): boolean {
    const isBroken = (this.#loss !== undefined && this.#phase !== 'refused') || isBusy(this.client);
    this.#loss ??= DETACHED;
    this.client.off('error', this.#lose);
    this.#server.detach();
    this.#cleanUps?.forEach((cleanUp) => cleanUp());
    return isBroken;
  }

  #send(config: unknown, values: unknown): Promise<unknown> {
    if (this.#loss) return Promise.reject(this.#loss.cause);
    return this.#follow(this.client.query(config, values), false);
  }

  /** Settles as `work` does, once `status` is true. */
  #follow<T>(work: Promise<T>, isOutermost: boolean): Promise<T> {
    return work.then(
      (value) =>
        this.#settle(isOutermost)?.then(() => this.#checked(value)) ?? this.#checked(value),
      async (cause: unknown) => {
        await this.#settle(isOutermost, cause);
        throw cause;
      },
    );
  }

  #checked<T>(result: T): T {
    if (this.#phase !== 'none' || (this.#server.status ?? 'I') === 'I') return result;
    const error = begunByHand();
    this.#lose(error);
    throw error;
  }

  /** Waits, where it must, until `status` is true. pg rejects a statement before that. */
  #settle(isOutermost: boolean, cause?: unknown): Promise<void> | undefined {
    if (isOutermost) this.#isRunning = false;
    if (this.#loss || !isBusy(this.client)) return undefined;
    if (fieldOf(cause, 'message') === 'Query read timeout') {
      if (this.#phase === 'begun') this.#timeout ??= { cause, recovery: this.#abort(cause) };
      return undefined;
    }
    if (isOutermost) return this.#idle(true);
    return this.#server.isStatusDue ? this.#server.nextEnd() : undefined;
  }

  async #idle(closesStreams = false): Promise<void> {
    while (!this.#loss && isBusy(this.client)) {
      if (closesStreams) this.interrupt(0);
      await this.#server.nextEnd();
    }
  }

  /** The statement is still running, and may yet succeed. Its caller was told that it failed. */
  #abort(cause: unknown): Promise<void> {
    const aborted = this.cancel()
      .then(() => this.#idle())
      .then(() => this.#send(ABORT, undefined))
      .catch(ignore);
    return this.#recover(aborted, cause).then(() => {
      if (this.#server.status === 'E') this.#server.failure = { cause };
      else this.#lose(cause);
      this.#timeout = undefined;
    });
  }

  /** Gives up the connection unless `recovery` ends in time. */
  #recover(recovery: Promise<unknown>, cause: unknown): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => resolve(this.#lose(cause)), RECOVERY_LIMIT);
      void recovery.then(() => resolve(clearTimeout(timer)));
    });
  }

  readonly #lose = (cause: unknown): void => {
    this.#loss ??= { cause };
    this.#server.endQuery();
  };
}

export function sessionOf(client: object): PgSession {
  return sessions.get(client)!;
}
