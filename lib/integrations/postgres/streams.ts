import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { streamInterrupted } from '../../errors/database-faults.js';
import { ignore } from '../../errors/unattended.js';

/** What pg-cursor, pg-query-stream and pg-copy-streams give to `client.query`. */
interface Streaming {
  readonly state?: string;
  readonly cursor?: Streaming;
  readonly destroyed?: boolean;
  readonly close?: (done: () => void) => unknown;
  readonly destroy?: (error: Error) => unknown;
  on(event: 'error', listener: () => void): unknown;
}

/** A COPY of pg-copy-streams: a writable into a table, or a readable out of one. */
type Copy = Partial<Duplex> & {
  /** Whether the reader of a COPY TO has asked for more than it has got. */
  readonly _drained?: boolean;
};

/** Whether a query has the connection until its user has read or closed it. */
export function isStream(query: object | undefined): boolean {
  const { close, destroy } = (query ?? {}) as Streaming;
  return typeof (destroy ?? close) === 'function';
}

/**
 * For a COPY that waits for its user and not for the server, a text that changes whenever that user
 * reads or writes. The server reports no pause in a COPY, as it does for a cursor.
 */
export function pausedCopyPosition(query: object, socket: Socket): string | undefined {
  const copy = query as Copy;
  if (copy.writable && !copy.writableCorked && !copy.writableLength)
    return `${socket.bytesWritten}`;
  if (copy._drained !== false) return undefined;
  return `${socket.bytesRead - socket.readableLength} ${copy.readableLength}`;
}

/** A COPY TO reads the socket itself, and frees it only when it has read every row. */
function discardRows(copy: Copy): void {
  if (copy._drained === undefined) return;
  copy.push = () => true;
  copy._read!(0);
}

/** Closes a cursor or stream. Its reader gets an error, and cannot take this for the end of the rows. */
export function closeStream(query: object): void {
  const stream = query as Streaming;
  const { state } = stream.cursor ?? stream;
  if (state === 'done' || state === 'error') return;
  const error = streamInterrupted();
  if (stream.destroy) {
    // One that was abandoned has no listener, and its error must not end the process.
    stream.on('error', ignore);
    if (!stream.destroyed) stream.destroy(error);
    discardRows(query);
    return;
  }
  stream.close!(ignore);
  const read = (_count: number, callback?: (error: Error) => void): Promise<never> | void =>
    callback ? process.nextTick(callback, error) : Promise.reject(error);
  Object.assign(stream, { read });
}
