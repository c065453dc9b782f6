import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';
import type { Container } from '../../index.js';
import { coverRoute, coverWebSockets } from './fastify-route.js';
import { refuse } from './refuse.js';
import { RequestOpener } from './request-opener.js';
import type { RequestScopeOptions } from './options.js';

/** What the options' callbacks see unless they annotate their parameter as a `FastifyRequest`. */
interface BasicRequest {
  readonly id: string;
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly raw: IncomingMessage;
}

/**
 * A Fastify plugin. The hooks added after it and all handlers run in a request of the container,
 * which ends when the response is over and the handlers are done.
 *
 * @example
 * await app.register(fastifyRequestScope(container));
 */
export function fastifyRequestScope<
  Request extends { raw: object } = BasicRequest,
  Reply extends { raw: object } = { readonly raw: ServerResponse },
>(
  container: Container,
  options?: RequestScopeOptions<Request, Reply>,
): (fastify: object, options: object, done: () => void) => void {
  const opener = new RequestOpener<unknown, unknown>(
    'fastifyRequestScope()',
    container,
    options as RequestScopeOptions<unknown, unknown>,
  );

  function plugin(fastify: object, _options: object, done: () => void): void {
    (fastify as FastifyInstance).addHook('onRequest', (request, reply, next) => {
      const exchange = opener.admit(request.raw, reply.raw, request, reply);
      if (exchange === undefined) return refuse(request.raw, reply.hijack().raw, 503);
      coverRoute(request, reply, exchange);
      coverWebSockets(request);
      exchange.run(next, undefined, []);
    });
    done();
  }

  return Object.assign(plugin, {
    // Fastify's documented way to have a plugin's hooks apply to the instance that registers it.
    [Symbol.for('skip-override')]: true,
    [Symbol.for('plugin-meta')]: { name: 'proxybeans', fastify: '5.x' },
  });
}
