import { Exchange } from './exchange.js';

type Handler = (...args: unknown[]) => unknown;

/** Express's own record of one handler. Nothing public tells when a handler's promise settles. */
interface Layer {
  readonly handle: Handler;
}

type Router = { readonly stack?: readonly Layer[] } | undefined;

/** The methods through which Express 5 and 4 call a layer's handler, and the request's place in their arguments. */
const DISPATCHERS = { handleRequest: 0, handleError: 1, handle_request: 0, handle_error: 1 };

const seen = new WeakSet<object>();
const doubles = new WeakMap<Layer, { of: Handler; layer: Layer }>();

/** For an open request, the layer with a handler that it waits for. The user's own stays in place. */
function awaited(layer: Layer): Layer {
  const { handle } = layer;
  let double = doubles.get(layer);
  if (double?.of !== handle) {
    const value: Handler = (...args) => {
      const exchange = Exchange.of(args[handle.length === 4 ? 1 : 0] as object)!;
      // Express 4 leaves a rejection unhandled.
      return exchange.callHandler(handle, undefined, args, 'unhandled');
    };
    Object.defineProperty(value, 'length', { value: handle.length });
    double = { of: handle, layer: Object.create(layer, { handle: { value } }) as Layer };
    doubles.set(layer, double);
  }
  return double.layer;
}

/** Has requests wait for the handlers of `request.app`, and of the routers and applications in it. */
export function awaitExpressHandlers(request: object): void {
  const { app } = request as { app?: { _router: Router; router: Router } };
  if (typeof app !== 'function' || seen.has(app)) return;
  seen.add(app);
  const { _router } = app as { _router: Router };
  // Express 4 throws when `router` is read.
  const layer = (_router ?? (app as { router: Router }).router)?.stack?.[0];
  const prototype = layer && (Object.getPrototypeOf(layer) as Record<string, Handler | undefined>);
  if (prototype === undefined || seen.has(prototype)) return;
  seen.add(prototype);
  for (const [name, requestAt] of Object.entries(DISPATCHERS)) {
    const dispatch = prototype[name];
    if (dispatch === undefined) continue;
    prototype[name] = function (this: Layer, ...args) {
      return dispatch.apply(Exchange.of(args[requestAt] as object) ? awaited(this) : this, args);
    };
  }
}
