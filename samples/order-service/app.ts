import Fastify, { type FastifyInstance } from 'fastify';
import type { Container } from 'proxybeans';
import { fastifyRequestScope } from 'proxybeans/http';
import { Orders, type Items } from './orders.js';
import { RequestId } from './request-log.js';
import { OutOfStock } from './stock.js';

const items = {
  type: 'object',
  minProperties: 1,
  propertyNames: { pattern: '^[a-z-]{1,40}$' },
  additionalProperties: { type: 'integer', minimum: 1, maximum: 1000 },
};
const customer = { type: 'string', pattern: '^[\\w -]{1,40}$' };

function bodyOf(properties: object) {
  return { schema: { body: { type: 'object', required: Object.keys(properties), properties } } };
}

export function createApp(container: Container): FastifyInstance {
  const app = Fastify({ requestIdHeader: 'x-request-id' });
  app.register(fastifyRequestScope(container, { values: ({ id }) => [[RequestId, id]] }));

  app.post<{ Body: { customer: string; items: Items } }>(
    '/orders',
    bodyOf({ customer, items }),
    async ({ body }, reply) => {
      const order = await container.get(Orders).place(body.customer, body.items);
      return reply.code(201).send(order);
    },
  );

  app.post<{ Body: { items: Items } }>('/quotes', bodyOf({ items }), async ({ body }) => ({
    total: await container.get(Orders).quote(body.items),
  }));

  app.setErrorHandler(async (error, _request, reply) => {
    if (!(error instanceof OutOfStock)) throw error;
    return reply.code(409).send({ error: error.message });
  });

  return app;
}
