import type { IncomingMessage, ServerResponse } from 'node:http';
import { isThenable } from '../../aop/promises.js';
import type { Container } from '../../container/container.js';
import { aFunction, checkArgument } from '../../errors/arguments.js';
import type { Exchange } from './exchange.js';
import { Gate, refuse } from './gate.js';
import type { RequestScopeOptions } from './options.js';

/**
 * Middleware for Express and its kind. All that follows it runs in a request of the container,
 * which ends when the response is sent or the client goes away.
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
  const gate = new Gate('requestScope()', container, options);
  return function proxybeansRequestScope(request, response, next) {
    checkArgument('The next argument of the requestScope() middleware', next, aNext);
    let exchange: Exchange | undefined;
    try {
      exchange = gate.admit(request, response, request, response);
    } catch (error) {
      return next(error);
    }
    if (exchange === undefined) refuse(request, response, 503);
    else exchange.run(next, undefined, []);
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
  const gate = new Gate('withRequestScope()', container, options);
  checkArgument('The listener given to withRequestScope()', listener, aFunction);

  function fail(error: unknown, request: Request, response: Response): void {
    void gate.report(error, request);
    refuse(request, response, 500);
  }

  function serve(request: Request, response: Response): void {
    try {
      const result = listener(request, response);
      if (isThenable(result)) result.then(undefined, (error) => fail(error, request, response));
    } catch (error) {
      fail(error, request, response);
    }
  }

  return (request, response) => {
    try {
      const exchange = gate.admit(request, response, request, response);
      if (exchange === undefined) refuse(request, response, 503);
      else exchange.run(serve, undefined, [request, response]);
    } catch (error) {
      fail(error, request, response);
    }
  };
}
