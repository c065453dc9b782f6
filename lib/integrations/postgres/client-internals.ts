import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';

const LIBPQ_ACTIVE = 1;
/** Milliseconds. */
const NATIVE_POLL = 250;

/** A query, cursor or stream, as a client of pg holds it. */
export interface ActiveQuery {
  readonly text?: string;
  /** pg's option to fetch in pages. */
  readonly rows?: unknown;
  readonly state?: string;
  /** That of pg-query-stream. */
  readonly cursor?: ActiveQuery;
}

export interface NativeClient extends EventEmitter {
  readonly pq: { cmdStatus(): string; transactionStatus?(): number };
  readonly _queryError?: Error;
  readonly _reading?: boolean;
  _read(): void;
}

/** The part of a client of pg that is used here, with what pg does not document. */
export interface PgClient extends EventEmitter {
  query(config: unknown, values?: unknown, callback?: unknown): Promise<unknown>;
  end(): unknown;
  /** pg-native has `native` in its place. */
  readonly connection?: EventEmitter & { readonly stream: Socket; sync(): void };
  readonly native?: NativeClient;
  readonly _ending?: boolean;
  readonly readyForQuery?: boolean;
  readonly _queryQueue?: readonly unknown[];
  readonly _activeQuery?: ActiveQuery | null;
  /** Its name in older versions. Newer ones warn when it is read. */
  readonly activeQuery?: ActiveQuery | null;
}

/** Of an error or a result of pg. TypeORM copies the fields of pg's error to its own. */
export function fieldOf(value: unknown, field: 'severity' | 'message' | 'command'): unknown {
  return (value as Record<string, unknown> | undefined)?.[field];
}

export function activeQueryOf(client: PgClient): ActiveQuery | undefined {
  return ('_activeQuery' in client ? client._activeQuery : client.activeQuery) ?? undefined;
}

/** Whether the server has yet to finish something that was asked of it. */
export function isBusy(client: PgClient): boolean {
  if (client._ending) return false;
  if (!client.native) return client.readyForQuery === false;
  // pg forgets a statement that has passed its query_timeout, and libpq does not.
  if (client.native.pq.transactionStatus!() === LIBPQ_ACTIVE) return true;
  return client._activeQuery?.state === 'running' || Boolean(client._queryQueue?.length);
}

/** pg-native is not told when its socket is reset, and would wait for ever. A read finds it out. */
export function pollForReset(native: NativeClient): NodeJS.Timeout {
  return setInterval(() => {
    if (native._reading && native.pq.transactionStatus!() === LIBPQ_ACTIVE) native._read();
  }, NATIVE_POLL);
}
