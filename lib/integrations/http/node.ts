import type { IncomingMessage, ServerResponse } from 'node:http';
import { aFunction, checkArgument } from '../../errors/arguments.js';
import { isThenable, type Container } from '../../index.js';
import type { Exchange } from './exchange.js';
import { awaitExpressHandlers } from './express-layers.js';
import { refuse } from './refuse.js';
import { RequestOpener } from './request-opener.js';
import type { RequestScopeOptions } from './options.js';

/**
 * Middleware for Express and its kind. All that follows it runs in a request of the container,
 * which ends when the response is over and the handlers are done.
 *
 * @example
 * app.use(requestScope(container));
 */
export function requestScope<
  Request extends IncomingMessage = IncomingMessage,
  Response extends ServerResponse = ServerResponse,
>(
  container: Container,
  options?: RequestScopeOptions<Request, Response>,
): (request: Request, response: Response, next: (error?: unknown) => void) => void {
  const opener = new RequestOpener('requestScope()', container, options);
  return function proxybeansRequestScope(request, response, next) {
    checkArgument('The next argument of the requestScope() middleware', next, aNext);
    let exchange: Exchange | undefined;
    try {
      exchange = opener.admit(request, response, request, response);
    } catch (error) {
      return next(error);
    }
    if (exchange === undefined) return refuse(request, response, 503);
    awaitExpressHandlers(request);
    exchange.runHandler(next, [], 'unhandled');
  };
}

const aNext = {
  ...aFunction,
  expected: 'a function, or give createServer() withRequestScope(container, listener)',
};

/**
 * Makes a node:http listener run in a request of the container. If it throws or rejects, the client
 * gets a 500 and `onError` gets the error.
 *
 * @example
 * createServer(withRequestScope(container, (request, response) => response.end('hello')));
 */
export function withRequestScope<
  Request extends IncomingMessage = IncomingMessage,
  Response extends ServerResponse = ServerResponse,
>(
  container: Container,
  listener: (request: Request, response: Response) => unknown,
  options?: RequestScopeOptions<Request, Response>,
): (request: Request, response: Response) => void {
  const opener = new RequestOpener('withRequestScope()', container, options);
  checkArgument('The listener given to withRequestScope()', listener, aFunction);

  function fail(error: unknown, request: Request, response: Response): void {
    void opener.report(error, request);
    refuse(request, response, 500);
  }

  function serve(request: Request, response: Response): Promise<unknown> | undefined {
    try {
      const result = listener(request, response);
      if (isThenable(result))
        return Promise.resolve(result).catch((error: unknown) => fail(error, request, response));
    } catch (error) {
      fail(error, request, response);
    }
    return undefined;
  }

  return (request, response) => {
    try {
      const exchange = opener.admit(request, response, request, response);
      if (exchange === undefined) refuse(request, response, 503);
      else exchange.runHandler(serve, [request, response], 'handled');
    } catch (error) {
      fail(error, request, response);
    }
  };
}
