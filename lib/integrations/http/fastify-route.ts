import type { FastifyReply, FastifyRequest } from 'fastify';
import { isThenable } from '../../aop/promises.js';
import { Exchange } from './exchange.js';

type Done = (error?: unknown) => void;
/** The last argument is a `Done`. */
type Hook = (request: FastifyRequest, ...rest: unknown[]) => unknown;

/** The hooks that Fastify starts from an event, and that may still run when the response is over. */
const LATE_HOOKS = ['onResponse', 'onRequestAbort', 'onTimeout'] as const;

/**
 * Fastify's own record of a route. Nothing public tells when a route's hooks have finished: a hook
 * of ours would be neither sure to come last, nor run after one that fails.
 */
type Route = Partial<Record<(typeof LATE_HOOKS)[number], Hook[] | null>> & {
  handlerTimeout?: number;
};

const covered = new WeakSet<Route>();
/** Each copy of Fastify in a process has a key of its own. */
let routeKey = Symbol();

function routeOf(request: FastifyRequest): Route | undefined {
  if (!(routeKey in request)) {
    const keys = Object.getOwnPropertySymbols(request);
    routeKey = keys.find((key) => key.description === 'fastify.context') ?? routeKey;
  }
  return (request as unknown as Record<symbol, Route | undefined>)[routeKey];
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

/** Brings into the request what Fastify would call from outside it, or after its response. */
export function coverLateCallbacks(
  request: FastifyRequest,
  reply: FastifyReply,
  exchange: Exchange,
): void {
  const route = routeOf(request);
  if (route === undefined) return;
  if (!covered.has(route)) {
    covered.add(route);
    for (const name of LATE_HOOKS) route[name] &&= route[name].map(holdingRequest);
  }
  // The timer is set before any hook runs, and reaches the error handler through `send`.
  if (route.handlerTimeout) {
    const send = reply.send.bind(reply);
    reply.send = (...args) => exchange.run(send, undefined, args);
  }
}
