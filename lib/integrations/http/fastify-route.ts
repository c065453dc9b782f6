import type { EventEmitter } from 'node:events';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isThenable } from '../../index.js';
import { Exchange } from './exchange.js';

type Done = (error?: unknown) => void;
/** The last argument is a `Done`. */
type Hook = (request: FastifyRequest, ...rest: unknown[]) => unknown;

/** The hooks that Fastify starts from an event, and that may still run when the response is over. */
const LATE_HOOKS = ['onResponse', 'onRequestAbort', 'onTimeout'] as const;

/** The hooks on the way to the response, whose promises the request waits for. */
const HOOKS = [
  'onRequest',
  'preParsing',
  'preValidation',
  'preHandler',
  'preSerialization',
  'onSend',
  'onError',
] as const;

/** Its prototype is the error handler to try next. */
interface ErrorHandler {
  func?: (error: unknown, request: FastifyRequest, reply: FastifyReply) => unknown;
}

/**
 * Fastify's own record of a route. Nothing public tells when a route's hooks have finished: a hook
 * of ours would be neither sure to come last, nor run after one that fails.
 */
type Route = Partial<Record<(typeof LATE_HOOKS | typeof HOOKS)[number], Hook[] | null>> & {
  handler: Hook;
  errorHandler?: ErrorHandler;
  handlerTimeout?: number;
};

/** The routes, error handlers and WebSocket servers that have been dealt with, and the wrappers made. */
const covered = new WeakSet<object>();
/** Each copy of Fastify in a process has a key of its own. */
let routeKey = Symbol();

export function keyNamed(holder: object, name: string): symbol | undefined {
  return Object.getOwnPropertySymbols(holder).find((key) => key.description === name);
}

function routeOf(request: FastifyRequest): Route | undefined {
  if (!(routeKey in request)) routeKey = keyNamed(request, 'fastify.context') ?? routeKey;
  return (request as unknown as Record<symbol, Route | undefined>)[routeKey];
}

/** `requestAt` is the request's place in the arguments of `handler`. */
function awaited<F extends (...args: never[]) => unknown>(handler: F, requestAt = 0): F {
  return function (this: unknown, ...args: never[]) {
    const exchange = Exchange.of((args[requestAt] as unknown as FastifyRequest).raw);
    return exchange
      ? exchange.callHandler(handler, this, args, 'handled')
      : handler.apply(this, args);
  } as F;
}

/** Routes share hooks with the not-found route, so a hook may be met again. */
function wrapOnce<F extends object>(handler: F, wrap: (handler: F) => F): F {
  if (covered.has(handler)) return handler;
  const wrapper = wrap(handler);
  covered.add(wrapper);
  return wrapper;
}

function cover(route: Route | null | undefined): void {
  if (!route || covered.has(route)) return;
  covered.add(route);
  for (const name of LATE_HOOKS)
    route[name] &&= route[name].map((hook) => wrapOnce(hook, holdingRequest));
  // In place, because the onRequest hooks are running. The first is ours, or runs before the request opens.
  for (const name of HOOKS) {
    route[name]?.forEach((hook, index, hooks) => {
      if (index > 0 || name !== 'onRequest') hooks[index] = wrapOnce(hook, awaited);
    });
  }
  route.handler = wrapOnce(route.handler, awaited);
  for (
    let next = route.errorHandler;
    next?.func;
    next = Object.getPrototypeOf(next) as ErrorHandler
  )
    next.func = wrapOnce(next.func, (func) => awaited(func, 1));
  // reply.callNotFound() moves the request to this one.
  const notFound = keyNamed(route, 'fastify.404ContextKey');
  if (notFound) cover(Reflect.get(route, notFound) as Route | null);
}

/** Runs a hook in its request, which stays open until the hook is done and the next has begun. */
function holdingRequest(hook: Hook): Hook {
  return (request, ...rest) => {
    const exchange = Exchange.of(request.raw);
    if (exchange === undefined) return hook(request, ...rest);
    const next = rest.pop() as Done;
    let isHeld = true;
    const release = (): void => {
      if (isHeld) exchange.release();
      isHeld = false;
    };
    const done: Done = (error) => {
      try {
        next(error);
      } finally {
        release();
      }
    };
    const fail: Done = (error) => done(error ?? new Error('A hook failed with no error.'));
    exchange.hold();
    try {
      const result = exchange.run(hook, undefined, [request, ...rest, done]);
      if (isThenable(result)) result.then(() => done(), fail);
      // One that takes no `done` and returns no promise will never say that it has finished.
      else if (hook.length <= rest.length + 1) release();
    } catch (error) {
      fail(error);
    }
    return undefined;
  };
}

/** A handler that returns or awaits the reply is never resumed if the client goes away first. */
function coverReplies(reply: FastifyReply): void {
  let prototype = reply;
  while (!Object.hasOwn(prototype, 'then'))
    prototype = Object.getPrototypeOf(prototype) as FastifyReply;
  if (covered.has(prototype)) return;
  covered.add(prototype);
  const then = Reflect.get(prototype, 'then');
  prototype.then = function (this: FastifyReply, fulfilled, rejected) {
    const resume = Exchange.of(this.request.raw)?.awaitResponse();
    if (resume === undefined) return then.call(this, fulfilled, rejected);
    then.call(
      this,
      () => (resume(), fulfilled()),
      rejected && ((error) => (resume(), rejected(error))),
    );
  };
}

/** Has the request wait for the route's code, and brings in what Fastify would call from outside it. */
export function coverRoute(request: FastifyRequest, reply: FastifyReply, exchange: Exchange): void {
  const route = routeOf(request);
  if (route !== undefined && !covered.has(route)) {
    cover(route);
    coverReplies(reply);
  }
  // The timer is set before any hook runs, and reaches the error handler through `send`.
  if (route?.handlerTimeout) {
    const send = reply.send.bind(reply);
    reply.send = (...args) => exchange.run(send, undefined, args);
  }
}

/** Hands the request over to the socket, if @fastify/websocket upgrades it. */
export function coverWebSockets({ server }: FastifyRequest): void {
  const { websocketServer } = server as { websocketServer?: EventEmitter };
  if (websocketServer === undefined || covered.has(websocketServer)) return;
  covered.add(websocketServer);
  websocketServer.prependListener('connection', (socket: EventEmitter, request: object) =>
    Exchange.of(request)?.upgradeTo(socket),
  );
}
