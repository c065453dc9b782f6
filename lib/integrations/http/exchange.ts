import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers';
import type { Request, RequestScope } from '../../container/scopes/request-scope.js';

const EXCHANGE = Symbol('proxybeans.exchange');

type Carrier = EventEmitter & { [EXCHANGE]?: Exchange };
type Emit = (this: Carrier, ...args: [event: string | symbol, ...rest: unknown[]]) => boolean;

/** One container's request. `outer` is that of another container, which opened its own earlier. */
interface Opened {
  readonly request: Request;
  readonly end: () => void;
  readonly outer: Opened | undefined;
}

/** By connection, the exchanges whose responses were queued behind an earlier one. */
const pipelines = new WeakMap<Socket, Set<Exchange>>();

/**
 * A request and its response. It keeps their events in the request's async context, which Node does
 * not, and ends the request when the response is over.
 */
export class Exchange {
  readonly #response: ServerResponse;
  readonly #emitOfRequest: Emit;
  readonly #emitOfResponse: Emit;
  #opened: Opened | undefined = undefined;
  #pipeline: Set<Exchange> | undefined = undefined;
  #isOver = false;
  /** The open response counts as one. */
  #holds = 1;

  static of(request: IncomingMessage): Exchange | undefined {
    const exchange = (request as Carrier)[EXCHANGE];
    return exchange !== undefined && exchange.#holds > 0 ? exchange : undefined;
  }

  constructor(request: IncomingMessage, response: ServerResponse) {
    const earlier = (request as Carrier)[EXCHANGE];
    this.#response = response;
    this.#emitOfRequest = earlier ? earlier.#emitOfRequest : (request as { emit: Emit }).emit;
    this.#emitOfResponse = earlier ? earlier.#emitOfResponse : (response as { emit: Emit }).emit;
    (request as Carrier)[EXCHANGE] = (response as Carrier)[EXCHANGE] = this;
    if (earlier === undefined) {
      request.emit = Exchange.#emitOnRequest;
      response.emit = Exchange.#emitOnResponse;
    }
    if (response.destroyed || request.socket.destroyed) this.#close(false);
    else if (response.socket === null) this.#watchConnection(request.socket);
  }

  /** Makes `request` the one that events run in. `end` is called when its time is up. */
  adopt(request: Request, end: () => void): void {
    this.#opened = { request, end, outer: this.#opened };
  }

  /** The request that `scope` has opened for this exchange, if it has. */
  requestIn(scope: RequestScope): Request | undefined {
    let opened = this.#opened;
    while (opened !== undefined && opened.request.scope !== scope) opened = opened.outer;
    return opened?.request;
  }

  /** Calls `work` in the request. Other libraries' async contexts stay as they are. */
  run<This, Args extends unknown[], R>(
    work: (this: This, ...args: Args) => R,
    self: This,
    args: Args,
  ): R {
    const request = this.#opened?.request;
    return request === undefined
      ? work.apply(self, args)
      : request.scope.enter(request, Reflect.apply<This, Args, R>, work, self, args);
  }

  /** Keeps the request open, even past its response, until `release`. */
  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds > 0) return;
    for (let opened = this.#opened; opened !== undefined; opened = opened.outer) opened.end();
  }

  /** Most events have no listener, and are spared the switch of context. */
  #emit(emit: Emit, emitter: Carrier, args: Parameters<Emit>): boolean {
    return emitter.listenerCount(args[0]) === 0
      ? emit.apply(emitter, args)
      : this.run(emit, emitter, args);
  }

  #close(wasSent: boolean): void {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#pipeline?.delete(this);
    // Node tells the request of an abort some ticks after it tells the response.
    if (wasSent) this.release();
    else setImmediate(() => this.release());
  }

  /** A response that is still queued emits nothing when its connection is lost. */
  #watchConnection(socket: Socket): void {
    let pipeline = pipelines.get(socket);
    if (pipeline === undefined) pipelines.set(socket, (pipeline = Exchange.#pipelineOn(socket)));
    this.#pipeline = pipeline.add(this);
  }

  static #pipelineOn(socket: Socket): Set<Exchange> {
    const pipeline = new Set<Exchange>();
    socket.once('close', () => pipeline.forEach((exchange) => exchange.#close(false)));
    return pipeline;
  }

  static readonly #emitOnRequest: Emit = function (...args) {
    const exchange = this[EXCHANGE]!;
    return exchange.#emit(exchange.#emitOfRequest, this, args);
  };

  static readonly #emitOnResponse: Emit = function (...args) {
    const exchange = this[EXCHANGE]!;
    try {
      return exchange.#emit(exchange.#emitOfResponse, this, args);
    } finally {
      if (args[0] === 'close') exchange.#close(exchange.#response.writableFinished);
    }
  };
}
