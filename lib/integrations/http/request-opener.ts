import type { IncomingMessage, ServerResponse } from 'node:http';
import {
  aFunction,
  anArray,
  aPair,
  aTimeout,
  checkArgument,
  checkOptions,
  type Rule,
} from '../../errors/arguments.js';
import { Container, ProxybeansError, type ScopeHandle } from '../../index.js';
import { Exchange } from './exchange.js';
import type { RequestScopeOptions } from './options.js';
import { HttpRequest, HttpResponse } from './tokens.js';

type Values = ReturnType<NonNullable<RequestScopeOptions['values']>>;

const DEFAULT_LINGER_TIMEOUT = 30_000;

export const SCOPE_OPTION_RULES = {
  values: aFunction,
  onError: aFunction,
  lingerTimeout: aTimeout,
};
export const aContainer: Rule = {
  expected: 'a proxybeans Container',
  accepts: (value) => value instanceof Container,
};

/** Opens a container's request for each HTTP request. `Request` and `Response` are a framework's. */
export class RequestOpener<Request, Response> {
  readonly #container: Container;
  readonly #options: RequestScopeOptions<Request, Response>;
  readonly #valuesPlace: string;

  constructor(
    caller: string,
    container: Container,
    options: RequestScopeOptions<Request, Response> | undefined,
  ) {
    checkArgument(`The container given to ${caller}`, container, aContainer);
    checkOptions(caller, options, SCOPE_OPTION_RULES);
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
    const exchange = Exchange.of(incoming) ?? new Exchange(incoming, outgoing);
    try {
      const given = this.#valuesFor(request, response);
      const handle = exchange.handleIn(this.#container) ?? this.#open(exchange, request);
      handle.set(HttpRequest, incoming);
      handle.set(HttpResponse, outgoing);
      if (given) for (const [token, value] of given) handle.set(token, value);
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

  #open(exchange: Exchange, request: Request): ScopeHandle {
    const container = this.#container;
    const handle = container.openScope('request');
    const release = handle.hold();
    const end = (): void => {
      release();
      handle.close().catch((error: unknown) => this.report(error, request));
    };
    const { lingerTimeout = DEFAULT_LINGER_TIMEOUT } = this.#options;
    exchange.adopt({ container, handle, release, end, lingerTimeout, outer: undefined });
    return handle;
  }

  #valuesFor(request: Request, response: Response): Values | undefined {
    if (this.#options.values === undefined) return undefined;
    const values = this.#options.values(request, response);
    checkArgument(this.#valuesPlace, values, anArray);
    for (const pair of values)
      checkArgument("An entry in the result of the option 'values'", pair, aPair);
    return values;
  }
}
