// The server of the HTTP check: node http-server.js <adapter> <count> <fault>
import { once } from 'node:events';
import { createServer } from 'node:http';
import {
  fastifyRequestScope,
  requestScope,
  withRequestScope,
} from '../../dist/integrations/http/index.js';
import { answer } from '../support/child.js';
import { createService, PlannedFailure } from './http-service.js';
import { AT_A_TIME } from './plan.js';

const [adapter, count, fault] = process.argv.slice(2);
const { container, handle, finish } = await createService(Number(count), fault);

let unplannedErrors = 0;
function onError(error) {
  if (!(error instanceof PlannedFailure) && unplannedErrors++ === 0) console.error(error);
}

const SERVERS = {
  'node:http': () => createServer(withRequestScope(container, handle, { onError })),

  async Express() {
    const { default: express } = await import('express');
    const app = express().use(requestScope(container, { onError }));
    app.all('/:id', handle);
    app.use((error, _request, response, _next) => {
      onError(error);
      response.status(500).end();
    });
    return createServer(app);
  },

  async Fastify() {
    const { fastify } = await import('fastify');
    const app = fastify();
    await app.register(fastifyRequestScope(container, { onError }));
    // The handler reads the body and writes the response itself, as on the other servers.
    app.addContentTypeParser('*', (_request, _body, done) => done());
    app.all('/:id', (request, reply) => handle(request.raw, reply.raw).then(() => reply));
    app.setErrorHandler((error, _request, reply) => {
      onError(error);
      reply.code(500).send();
    });
    await app.ready();
    return app.server;
  },
};

const ANSWERS = {
  async listen() {
    const server = await SERVERS[adapter]();
    // An idle connection must not be closed just as a slow client reuses it.
    server.keepAliveTimeout = 0;
    await once(server.listen({ host: '127.0.0.1', port: 0, backlog: 2 * AT_A_TIME }), 'listening');
    return server.address().port;
  },

  async finish() {
    const { faults, ...tally } = await finish();
    return { ...tally, faults: { ...faults, unplannedErrors } };
  },
};

answer((question) => ANSWERS[question]());
