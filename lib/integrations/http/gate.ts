import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import { kernelOf, type Container } from '../../container/container.js';
import type { Kernel } from '../../container/resolution/resolver.js';
import { definitionFor, readRequestValues } from '../../container/scopes/request-values.js';
import type { Request as OpenRequest, RequestScope } from '../../container/scopes/request-scope.js';
import { aFunction, anArray, checkArgument, checkOptions } from '../../errors/arguments.js';
import { ProxybeansError } from '../../errors/proxybeans-error.js';
import { Exchange } from './exchange.js';
import type { RequestScopeOptions } from './options.js';
import { HttpRequest, HttpResponse } from './tokens.js';

type Values = ReturnType<typeof readRequestValues>;

const NO_VALUES: Values = [];

const openIn = (scope: RequestScope): OpenRequest => scope.open();

/** Opens a container's request for each HTTP request. `Request` and `Response` are a framework's. */
export class Gate<Request, Response> {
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
      const { beans } = exchange.requestIn(requests) ?? this.#open(exchange, request);
      beans.supply(definitionFor(this.#kernel, HttpRequest), incoming);
      beans.supply(definitionFor(this.#kernel, HttpResponse), outgoing);
      for (const [definition, value] of given) beans.supply(definition, value);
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

  #open(exchange: Exchange, request: Request): OpenRequest {
    const { requests } = this.#kernel.engine;
    const opened = exchange.run(openIn, undefined, [requests]);
    exchange.adopt(opened, () => {
      try {
        const teardown = requests.finish(opened);
        if (teardown instanceof Promise) teardown.catch((error) => this.report(error, request));
      } catch (error) {
        void this.report(error, request);
      }
    });
    return opened;
  }

  #valuesFor(request: Request, response: Response): Values {
    if (this.#options.values === undefined) return NO_VALUES;
    const values = this.#options.values(request, response);
    checkArgument(this.#valuesPlace, values, anArray);
    return readRequestValues(this.#kernel, values);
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
