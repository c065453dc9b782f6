import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';
import type { Container } from '../../container/container.js';
import { coverLateCallbacks } from './fastify-route.js';
import { Gate, refuse } from './gate.js';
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
 * which ends when the response is sent or the client goes away.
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
  const gate = new Gate<unknown, unknown>(
    'fastifyRequestScope()',
    container,
    options as RequestScopeOptions<unknown, unknown>,
  );

  function plugin(fastify: object, _options: object, done: () => void): void {
    (fastify as FastifyInstance).addHook('onRequest', (request, reply, next) => {
      const exchange = gate.admit(request.raw, reply.raw, request, reply);
      if (exchange === undefined) return refuse(request.raw, reply.hijack().raw, 503);
      coverLateCallbacks(request, reply, exchange);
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
