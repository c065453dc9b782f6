import type { EventEmitter } from 'node:events';
import type { Failure } from '../../transactions/errors.js';
import { ignore, within } from '../../transactions/promises.js';

type Status = 'I' | 'T' | 'E';

/** What a client of pg knows of its traffic. With pg-native there is no `connection`. */
interface Traffic {
  readonly connection?: EventEmitter;
  readonly readyForQuery?: boolean;
  readonly _activeQuery?: { readonly text?: string } | null;
  /** Its name in older versions. Newer ones warn when it is read. */
  readonly activeQuery?: { readonly text?: string } | null;
}

/** The server answers this exactly as it answers ROLLBACK TO, so only the text tells them apart. */
const CHAINING = /\b(?:ROLLBACK|ABORT|COMMIT|END)(?:\s+(?:WORK|TRANSACTION))?\s+AND\s+CHAIN\b/i;

/** After a query with pg's `rows` option fails, no status ever comes. */
const PATIENCE = 1000;

/** Follows what the server says of the transaction on a client of pg. */
export class ServerReports {
  /** Idle, in a transaction, or in an aborted one. Absent while unknown. */
  status: Status | undefined;
  /** How a transaction first ended since this was cleared, even if another has begun. */
  ending: 'commit' | 'rollback' | undefined;
  /** The first error since the transaction was last sound. */
  failure: Failure | undefined;
  /** Whether the query in progress has had the tag ROLLBACK, which ROLLBACK TO has too. */
  #hasRolledBack = false;
  /** Whether a statement has failed, and the status that follows is still on its way. */
  #isStatusDue = false;
  #waiters: (() => void)[] = [];
  readonly #client: Traffic;

  constructor(client: object) {
    this.#client = client;
    this.#listen('on');
  }

  /** Whether a statement is running, as one may be after pg's `query_timeout`. */
  get isBusy(): boolean {
    return this.#client.readyForQuery === false;
  }

  /** pg rejects a statement before the new status has arrived. This waits for it. */
  caughtUp(): Promise<void> | undefined {
    if (!this.#isStatusDue) return undefined;
    const arrival = new Promise<void>((resolve) => this.#waiters.push(resolve));
    return within(arrival, PATIENCE, () => new Error('No status came.')).catch(ignore);
  }

  detach(): void {
    this.#listen('off');
    this.#onQueryEnd();
  }

  #listen(method: 'on' | 'off'): void {
    const wire = this.#client.connection;
    wire?.[method]('commandComplete', this.#onCommand);
    wire?.[method]('errorMessage', this.#onFailure);
    wire?.[method]('readyForQuery', this.#onReady);
    wire?.[method]('end', this.#onQueryEnd);
  }

  readonly #onCommand = ({ text: tag }: { text: string }): void => {
    if (tag === 'COMMIT' || tag === 'PREPARE TRANSACTION') {
      this.ending ??= 'commit';
    } else if (tag === 'ROLLBACK') {
      this.#hasRolledBack = true;
      const client = this.#client;
      const query = '_activeQuery' in client ? client._activeQuery : client.activeQuery;
      if (CHAINING.test(query?.text ?? '')) this.ending ??= 'rollback';
    } else if (this.#hasRolledBack && (tag === 'BEGIN' || tag === 'START TRANSACTION')) {
      this.ending ??= 'rollback';
    }
  };

  readonly #onFailure = (cause: unknown): void => {
    this.status = undefined;
    this.failure ??= { cause };
    this.#isStatusDue = true;
  };

  readonly #onReady = ({ status }: { status: Status }): void => {
    this.status = status;
    if (status === 'I') this.ending ??= 'rollback';
    if (status !== 'E') this.failure = undefined;
    this.#onQueryEnd();
  };

  readonly #onQueryEnd = (): void => {
    this.#hasRolledBack = this.#isStatusDue = false;
    for (const resume of this.#waiters.splice(0)) resume();
  };
}
