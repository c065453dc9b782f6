import { streamInterrupted } from '../../errors/database-faults.js';

/** What pg-cursor, pg-query-stream and pg-copy-streams give to `client.query`. */
interface Streaming {
  readonly state?: string;
  readonly cursor?: Streaming;
  readonly destroyed?: boolean;
  readonly close?: (done: () => void) => unknown;
  readonly destroy?: (error: Error) => unknown;
  on(event: 'error', listener: () => void): unknown;
}

function ignore(): void {}

/** Whether a query has the connection until its user has read or closed it. */
export function isStream(query: object | undefined): boolean {
  const { close, destroy } = (query ?? {}) as Streaming;
  return typeof (destroy ?? close) === 'function';
}

/** Closes a cursor or stream. Its reader gets an error, and cannot take this for the end of the rows. */
export function closeStream(query: object): void {
  const stream = query as Streaming;
  const { state } = stream.cursor ?? stream;
  if (stream.destroyed || state === 'done' || state === 'error') return;
  const error = streamInterrupted();
  if (stream.destroy) {
    // One that was abandoned has no listener, and its error must not end the process.
    stream.on('error', ignore);
    stream.destroy(error);
    return;
  }
  stream.close!(ignore);
  const read = (_count: number, callback?: (error: Error) => void): Promise<never> | void =>
    callback ? process.nextTick(callback, error) : Promise.reject(error);
  Object.assign(stream, { read });
}
