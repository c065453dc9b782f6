import type { EventEmitter } from 'node:events';
import { activeQueryOf, pollForReset, type PgClient } from './client-internals.js';
import { nativeUnsupported } from './errors.js';
import { splitStatements } from './statements.js';
import { pausedCopyPosition } from './streams.js';

type Status = 'I' | 'T' | 'E';

/** By libpq's numbers. */
const NATIVE_STATUS: readonly (Status | undefined)[] = ['I', undefined, 'T', 'E'];

/** The server answers this exactly as it answers ROLLBACK TO, so only the text tells them apart. */
function chains(text: string): boolean {
  return splitStatements(text).some(({ control }) => control?.chains);
}

/** Follows what the server says of the transaction on a client of pg. */
export class ServerReports {
  /** Idle, in a transaction, or in an aborted one. Absent while unknown. */
  status: Status | undefined;
  /** How a transaction first ended since this was cleared, even if another has begun. */
  ending: 'commit' | 'rollback' | undefined;
  /** Whether a statement has succeeded after that, with no transaction around it. */
  hasAutocommitted = false;
  /** The first error since the transaction was last sound. */
  failure: { readonly cause: unknown } | undefined;
  /** Whether a statement has failed, and the status that follows is still on its way. */
  isStatusDue = false;
  /** The latest tag of the query in progress. ROLLBACK TO has the tag ROLLBACK too. */
  #tag: string | undefined;
  #hasRolledBack = false;
  #hasRunSinceRollback = false;
  #pausedAt = 0;
  #copyPosition: string | undefined;
  #onPause: (() => void) | undefined;
  #waiters: (() => void)[] | undefined;
  readonly #client: PgClient;
  readonly #poll: NodeJS.Timeout | undefined;

  constructor(client: PgClient) {
    if (client.native && !client.native.pq.transactionStatus) throw nativeUnsupported();
    this.#client = client;
    this.#poll = client.native && pollForReset(client.native);
    // Ahead of pg's own listeners, which call the user's code.
    this.#listen('prependListener');
  }

  /** Resolves when the query in progress has ended, or the connection has. */
  nextEnd(): Promise<void> {
    return new Promise((resolve) => {
      const resume = (): void => resolve(void this.#client.off('drain', resume).off('end', resume));
      (this.#waiters ??= []).push(resume);
      // A query that pg refuses to send ends with no word from the server.
      this.#client.on('drain', resume).on('end', resume);
    });
  }

  /** `idleFor` needs this. Most checkouts have no cursor, and are spared the listener. */
  watchCursors(): void {
    if (this.#onPause) return;
    this.#onPause = () => (this.#pausedAt = performance.now());
    this.#client.connection?.on('portalSuspended', this.#onPause);
  }

  /**
   * For how many milliseconds the cursor or COPY in progress has waited for its user. That of a
   * COPY counts from the first call that found it waiting.
   */
  idleFor(): number {
    const query = activeQueryOf(this.#client) ?? {};
    if ((query.cursor ?? query).state === 'idle') return performance.now() - this.#pausedAt;
    const socket = this.#client.connection?.stream;
    const position = socket && pausedCopyPosition(query, socket);
    if (position !== undefined && position === this.#copyPosition)
      return performance.now() - this.#pausedAt;
    this.#copyPosition = position;
    this.#pausedAt = performance.now();
    return 0;
  }

  noteBegin(): void {
    this.ending = undefined;
    this.hasAutocommitted = false;
  }

  detach(): void {
    this.#listen('off');
    if (this.#onPause) this.#client.connection?.off('portalSuspended', this.#onPause);
    clearInterval(this.#poll);
    this.endQuery();
  }

  endQuery(): void {
    this.#hasRolledBack = this.#hasRunSinceRollback = this.isStatusDue = false;
    this.#tag = undefined;
    this.#waiters?.splice(0).forEach((resume) => resume());
  }

  #listen(method: 'prependListener' | 'off'): void {
    const { connection, native } = this.#client;
    const source: EventEmitter | undefined = connection ?? native;
    source?.[method](native ? 'result' : 'commandComplete', this.#onCommand);
    source?.[method]('readyForQuery', this.#onReady);
    connection?.[method]('errorMessage', this.#onError);
  }

  readonly #onCommand = (message: { text: string }): void => {
    const tag = (this.#tag = this.#client.native?.pq.cmdStatus() ?? message.text);
    if (tag === 'COMMIT' || tag === 'PREPARE TRANSACTION') {
      this.hasAutocommitted ||= this.ending !== undefined || this.#hasRunSinceRollback;
      this.ending ??= 'commit';
    } else if (tag === 'ROLLBACK') {
      this.#hasRolledBack = true;
      if (chains(activeQueryOf(this.#client)?.text ?? '')) this.ending ??= 'rollback';
    } else if (tag === 'BEGIN' || tag === 'START TRANSACTION') {
      if (this.#hasRolledBack) this.ending ??= 'rollback';
    } else {
      this.#hasRunSinceRollback = this.#hasRolledBack || this.ending !== undefined;
    }
  };

  readonly #onError = (cause: unknown): void => {
    this.status = undefined;
    this.failure ??= { cause };
    this.isStatusDue = true;
    this.#hasRunSinceRollback = false;
    const wire = this.#client.connection;
    // With the `rows` option pg sends no Sync after an error, and the server would wait for ever.
    if (this.#tag !== undefined || !wire || !activeQueryOf(this.#client)?.rows) return;
    const { bytesWritten } = wire.stream;
    process.nextTick(() => wire.stream.bytesWritten === bytesWritten && wire.sync());
  };

  readonly #onReady = (message: { status: Status }): void => {
    const { native } = this.#client;
    if (native?._queryError) this.#onError(native._queryError);
    const status = native ? NATIVE_STATUS[native.pq.transactionStatus!()] : message.status;
    this.status = status;
    if (status === 'I') {
      this.ending ??= 'rollback';
      this.hasAutocommitted ||= this.#hasRunSinceRollback;
    }
    if (status === 'I' || status === 'T') this.failure = undefined;
    this.endQuery();
  };
}
