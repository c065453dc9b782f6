import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import { kernelOf, type Container, type RequestOptions } from '../container/container.js';
import type { Kernel } from '../container/kernel.js';
import { readRequestValues } from '../container/request-values.js';
import { aFunction, anArray, checkArgument, checkOptions } from '../errors/arguments.js';
import { ProxybeansError } from '../errors/proxybeans-error.js';
import { Exchange } from './exchange.js';
import type { RequestScopeOptions } from './options.js';
import { HttpRequest, HttpResponse } from './tokens.js';

type Values = NonNullable<RequestOptions['values']>;

const NO_VALUES: Values = [];

/** Opens a container's request for each HTTP request. `Request` and `Response` are a framework's. */
export class Gate<Request, Response> {
  readonly #container: Container;
  readonly #kernel: Kernel;
  readonly #options: RequestScopeOptions<Request, Response>;
  readonly #valuesPlace: string;

  constructor(
    caller: string,
    container: Container,
    options: RequestScopeOptions<Request, Response> | undefined,
  ) {
    this.#kernel = kernelOf(container, caller);
    checkOptions(caller, options, { values: aFunction, onError: aFunction });
    this.#container = container;
    this.#options = { ...options };
    this.#valuesPlace = `The result of the option 'values' of ${caller}`;
  }

  /**
   * Opens the request, or adds values to it if it is open. It gives `undefined` if the container is
   * closing, and throws if the values cannot be had.
   */
  admit(
    incoming: IncomingMessage,
    outgoing: ServerResponse,
    request: Request,
    response: Response,
  ): Exchange | undefined {
    const { requests } = this.#kernel.engine;
    const exchange = Exchange.of(incoming) ?? new Exchange(incoming, outgoing);
    try {
      const given = this.#valuesFor(request, response);
      const beans = exchange.beansIn(requests);
      if (beans !== undefined) {
        for (const pair of readRequestValues(this.#kernel, given)) beans.supply(...pair);
        return exchange;
      }
      const values: Values = [[HttpRequest, incoming], [HttpResponse, outgoing], ...given];
      const open = (): Promise<void> =>
        this.#container.runInRequest(() => exchange.adopt(requests), { values });
      exchange.run(open, undefined, []).catch((error: unknown) => this.report(error, request));
      return exchange;
    } catch (error) {
      if (error instanceof ProxybeansError && error.code === 'CONTAINER_CLOSED') return undefined;
      throw error;
    }
  }

  /** It never rejects. */
  async report(error: unknown, request: Request): Promise<void> {
    const { onError } = this.#options;
    if (onError === undefined) return console.error(error);
    try {
      await onError(error, request);
    } catch (failure) {
      console.error(new AggregateError([error, failure], 'onError failed to report an error'));
    }
  }

  #valuesFor(request: Request, response: Response): Values {
    if (this.#options.values === undefined) return NO_VALUES;
    const values = this.#options.values(request, response);
    checkArgument(this.#valuesPlace, values, anArray);
    return values;
  }
}

/** Answers with a bare status, or cuts off an answer that has begun. */
export function refuse(request: IncomingMessage, response: ServerResponse, status: number): void {
  if (response.writableEnded) return;
  if (response.headersSent) return void response.destroy();
  const body = STATUS_CODES[status]!;
  response.removeHeader('content-encoding');
  if (request.httpVersionMajor === 1) response.setHeader('connection', 'close');
  response.writeHead(status, { 'content-type': 'text/plain', 'content-length': body.length });
  response.end(body);
}
