import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Token } from '../../index.js';

export interface RequestScopeOptions<Request = IncomingMessage, Response = ServerResponse> {
  /**
   * More `[token, value]` pairs for each request. It runs before the request opens, and may not be
   * async.
   */
  values?: (
    request: Request,
    response: Response,
  ) => readonly (readonly [Token | string | symbol, unknown])[];
  /**
   * Is called with what no framework can catch: a failed teardown, and whatever the listener given to
   * `withRequestScope` throws. Default: `console.error`.
   */
  onError?: (error: unknown, request: Request) => unknown;
  /**
   * How many milliseconds a request stays open for a handler that is still at work, once the response
   * is sent or the client has gone. Default: 30,000.
   */
  lingerTimeout?: number;
}
