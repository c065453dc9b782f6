import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { isPromise, watchPromise, type Container, type ScopeHandle } from '../../index.js';
import { afterEndCall, isUnanswered, watchSilentEnds } from './response-end.js';

const EXCHANGE = Symbol('proxybeans.exchange');

type Carrier = EventEmitter & { [EXCHANGE]?: Exchange };
type Emit = (this: Carrier, ...args: [event: string | symbol, ...rest: unknown[]]) => boolean;
type Work<R> = (...args: never[]) => R;
/** Whether a handler's caller deals with a promise that rejects. */
type Rejection = 'handled' | 'unhandled';

/** One container's request. `outer` is that of another container, which opened its own earlier. */
export interface OpenRequest {
  readonly container: Container;
  readonly handle: ScopeHandle;
  /** Tells the container that `close()` need not wait for the exchange. */
  readonly release: () => void;
  readonly end: () => void;
  readonly lingerTimeout: number;
  outer: OpenRequest | undefined;
}

/** The result comes in a box, since a handle would wait for a promise, and the exchange does that. */
function callIn<R>(
  outer: OpenRequest | undefined,
  work: Work<R>,
  self: unknown,
  args: readonly unknown[],
): [R] {
  if (outer === undefined) return [Reflect.apply(work, self, args) as R];
  return outer.handle.run(callIn<R>, outer.outer, work, self, args);
}

/** Once a request has ended, no other may show in its place, and that is all. */
function isCurrent(opened: OpenRequest | undefined, hasEnded: boolean): boolean {
  if (opened === undefined) return true;
  const current = opened.container.currentScope('request');
  const isRight = current === opened.handle || (hasEnded && current === undefined);
  return isRight && isCurrent(opened.outer, hasEnded);
}

/**
 * A request and its response. It keeps their events in the request's async context, which Node does
 * not, and ends the request when the response is over and the handlers are done.
 */
export class Exchange {
  readonly #request: IncomingMessage;
  readonly #response: ServerResponse;
  readonly #emitOfRequest: Emit;
  readonly #emitOfResponse: Emit;
  #opened: OpenRequest | undefined = undefined;
  #state: 'responding' | 'lingering' | 'ended' = 'responding';
  #holds = 0;
  #handlerCalls = 0;
  /** The handlers whose promises have not settled, and those that only wait for the response. */
  #pendingHandlers = 0;
  #idleHandlers = 0;
  /** Whether the latest handler returned no promise, so that only its answer can show its end. */
  #mayCallBack = false;
  #isWaiting = false;
  #timer: NodeJS.Timeout | undefined = undefined;

  static of(request: object): Exchange | undefined {
    const exchange = (request as Carrier)[EXCHANGE];
    return exchange !== undefined && exchange.#state !== 'ended' ? exchange : undefined;
  }

  constructor(request: IncomingMessage, response: ServerResponse) {
    const earlier = (request as Carrier)[EXCHANGE];
    this.#request = request;
    this.#response = response;
    this.#emitOfRequest = earlier ? earlier.#emitOfRequest : (request as { emit: Emit }).emit;
    this.#emitOfResponse = earlier ? earlier.#emitOfResponse : (response as { emit: Emit }).emit;
    (request as Carrier)[EXCHANGE] = (response as Carrier)[EXCHANGE] = this;
    if (earlier === undefined) {
      if (this.#emitOfRequest !== undefined) request.emit = Exchange.#emitOnRequest;
      response.emit = Exchange.#emitOnResponse;
    }
    watchSilentEnds(request, response, this);
  }

  /** Has events run in `request` too. */
  adopt(request: OpenRequest): void {
    request.outer = this.#opened;
    this.#opened = request;
  }

  /** The request that `container` has opened for this exchange, if it has. */
  handleIn(container: Container): ScopeHandle | undefined {
    let opened = this.#opened;
    while (opened !== undefined && opened.container !== container) opened = opened.outer;
    return opened?.handle;
  }

  /** Calls `work` in the request. Other libraries' async contexts stay as they are. */
  run<R>(work: Work<R>, self: unknown, args: readonly unknown[]): R {
    return callIn(this.#opened, work, self, args)[0];
  }

  /** Calls a user's handler, and keeps the request open while that is at work. */
  callHandler<R>(
    handler: Work<R>,
    self: unknown,
    args: readonly unknown[],
    rejection: Rejection,
  ): R {
    const call = ++this.#handlerCalls;
    this.#mayCallBack = true;
    const result = Reflect.apply(handler, self, args) as R;
    if (!isPromise(result)) return result;
    if (call === this.#handlerCalls) this.#mayCallBack = false;
    this.#pendingHandlers++;
    const release = (): void => {
      this.#pendingHandlers--;
      this.#endSoonIfDone();
    };
    if (rejection === 'handled') result.then(release, release);
    else void watchPromise(result, release, release);
    return result;
  }

  /** As `callHandler`, from outside the request. */
  runHandler(handler: Work<unknown>, args: readonly unknown[], rejection: Rejection): void {
    this.run(() => this.callHandler(handler, undefined, args, rejection), undefined, []);
  }

  /** Says that a handler has failed, so that its answer is not waited for. */
  expectNoAnswer(): void {
    this.#mayCallBack = false;
  }

  /** Keeps the request open, even past its response, until `release`. */
  hold(): void {
    this.#holds++;
  }

  release(): void {
    this.#holds--;
    this.#endSoonIfDone();
  }

  /**
   * Says that a handler now waits only for the response to be sent, which after a hang-up may be
   * never. It is at work again once the returned function is called.
   */
  awaitResponse(): (() => void) | undefined {
    // Then it is the framework that waits, for a handler which returned no promise.
    if (this.#pendingHandlers <= this.#idleHandlers) return undefined;
    this.#idleHandlers++;
    this.#mayCallBack = true;
    this.#endSoonIfDone();
    return () => void this.#idleHandlers--;
  }

  /**
   * Makes the request that of an upgraded connection: it lasts until `socket` closes, the socket's
   * listeners run in it, and the container does not wait for it.
   */
  upgradeTo(socket: EventEmitter): void {
    const emit = (socket as { emit: Emit }).emit;
    this.hold();
    socket.once('close', () => this.release());
    socket.emit = (...args: unknown[]) => this.run(emit, socket, args);
    for (let opened = this.#opened; opened !== undefined; opened = opened.outer) opened.release();
  }

  responseIsOver(): void {
    if (this.#state !== 'responding') return;
    this.#state = 'lingering';
    if (this.#response.writableFinished && this.#opened !== undefined) this.#endIfDone();
    // Node tells the request of an abort some ticks after it tells the response.
    else this.#endSoonIfDone();
  }

  /** The framework may go on to its next handler once it too has seen this one finish. */
  #endSoonIfDone(): void {
    if (this.#state === 'lingering') setImmediate(() => this.#endIfDone());
  }

  #endIfDone(): void {
    if (this.#state === 'ended') return;
    const awaitsAnswer = this.#mayCallBack && isUnanswered(this.#request, this.#response);
    const isAtWork = this.#holds > 0 || this.#pendingHandlers > this.#idleHandlers;
    if (!isAtWork && !awaitsAnswer) return this.#end();
    if (this.#isWaiting) return;
    this.#isWaiting = true;
    afterEndCall(this.#response, () => this.#endSoonIfDone());
    const limit = this.#opened?.lingerTimeout ?? 0;
    if (limit !== Infinity) this.#timer = setTimeout(() => this.#end(), limit).unref();
  }

  #end(): void {
    this.#state = 'ended';
    clearTimeout(this.#timer);
    for (let opened = this.#opened; opened !== undefined; opened = opened.outer) opened.end();
  }

  /** Most events have no listener, or come in the request already, and are spared the switch. */
  #emit(emit: Emit, emitter: Carrier, args: Parameters<Emit>): boolean {
    return emitter.listenerCount(args[0]) === 0 || isCurrent(this.#opened, this.#state === 'ended')
      ? emit.apply(emitter, args)
      : this.run(emit, emitter, args);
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
      if (args[0] === 'close') exchange.responseIsOver();
    }
  };
}
