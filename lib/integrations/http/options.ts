import type { IncomingMessage, ServerResponse } from 'node:http';
import type { RequestOptions } from '../../container/container.js';

export interface RequestScopeOptions<Request = IncomingMessage, Response = ServerResponse> {
  /**
   * More `[token, value]` pairs for each request. It runs before the request opens, and may not be
   * async.
   */
  values?: (request: Request, response: Response) => NonNullable<RequestOptions['values']>;
  /**
   * Hears of what no framework can catch: a failed teardown, and whatever the listener given to
   * `withRequestScope` throws. Default: `console.error`.
   */
  onError?: (error: unknown, request: Request) => unknown;
}
