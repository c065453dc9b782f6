import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Socket } from 'node:net';

interface Watcher {
  responseIsOver(): void;
}

/** By connection, the watchers of responses that are queued behind an earlier one. */
const pipelines = new WeakMap<Socket, Set<Watcher>>();

function watchQueued(socket: Socket, response: ServerResponse, watcher: Watcher): void {
  let pipeline = pipelines.get(socket);
  if (pipeline === undefined) {
    const created = (pipeline = new Set<Watcher>());
    pipelines.set(socket, created);
    socket.once('close', () => created.forEach((each) => each.responseIsOver()));
  }
  pipeline.add(watcher);
  response.once('close', () => pipeline.delete(watcher));
}

/** Covers the ways in which a response can be over without a `close` event still to come. */
export function watchSilentEnds(
  request: IncomingMessage,
  response: ServerResponse,
  watcher: Watcher,
): void {
  if (request.httpVersionMajor === 2) {
    const { stream } = response as unknown as Partial<Http2ServerResponse>;
    if (stream?.destroyed) return watcher.responseIsOver();
    // Node closes the response to HEAD only if `end` was called.
    if (request.method === 'HEAD') stream?.once('close', () => watcher.responseIsOver());
    return;
  }
  // A request that a test makes up may have no socket.
  const socket = request.socket as Socket | undefined;
  if (response.destroyed || socket?.destroyed) watcher.responseIsOver();
  else if (response.socket === null && socket) watchQueued(socket, response, watcher);
}

/** Whether a handler that has all of the request has yet to begin its answer. */
export function isUnanswered(request: IncomingMessage, response: ServerResponse): boolean {
  if (response.headersSent || response.writableEnded) return false;
  // An upgrade is answered on the socket.
  if (request.headers.upgrade !== undefined) return false;
  const { stream } = request as EventEmitter as Partial<Http2ServerRequest>;
  return stream ? stream.endAfterHeaders || request.readableEnded : request.complete;
}

/** Node emits nothing when a response is ended after its client has gone. */
export function afterEndCall(response: ServerResponse, listener: () => void): void {
  const end = Reflect.get(response, 'end') as (...args: unknown[]) => ServerResponse;
  response.end = function (this: ServerResponse, ...args: unknown[]) {
    listener();
    return end.apply(this, args);
  };
}
