import { once } from 'node:events';
import { connect } from 'node:http2';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import Fastify, { type FastifyInstance, type FastifyRequest } from 'fastify';
import { token } from 'proxybeans';
import { fastifyRequestScope } from 'proxybeans/http';
import { rejectionOf } from '../../support/errors.js';
import { signal, Site, until } from './fixture.js';

describe('proxybeans/http on Fastify', () => {
  let site: Site;
  let app: FastifyInstance;
  let seen: string[];

  beforeEach(() => {
    site = new Site();
    app = Fastify();
    // Several handlers here never finish.
    app.register(fastifyRequestScope(site.container, { lingerTimeout: 300 }));
    seen = [];
  });
  afterEach(() => site.close());

  const listen = async () => (await app.ready(), site.listen(app.server));
  const note = (place: string) => void seen.push(`${place} ${site.visit()}`);
  const noteLater = (place: string) => async () => sleep(5).then(() => note(place));
  const never = () => signal().fired;
  const inVisit = (...places: string[]) => places.map((place) => `${place} /a`);

  it('keeps the request in the parser, the handler and every hook on the way', async () => {
    const before = ['onRequest', 'preParsing'];
    const after = ['preSerialization', 'onSend', 'onResponse'];
    for (const hook of [...before, 'preValidation', 'preHandler', ...after])
      app.addHook(hook as 'onRequest', noteLater(hook));
    app.addContentTypeParser('text/csv', { parseAs: 'string' }, (_request, body, done) => {
      note('parser');
      done(null, body);
    });
    app.post('/a', async ({ body }) => (note('handler'), { body }));
    await listen();
    const connection = site.connect().beginPost('/a', 3, 'text/csv');
    await until(() => seen.length === before.length);
    connection.socket.write('1,2');
    expect(await site.destroyed(1)).to.deep.equal(['/a']);
    expect(connection.received).to.include('{"body":"1,2"}');
    expect(seen).to.deep.equal(
      inVisit(...before, 'parser', 'preValidation', 'preHandler', 'handler', ...after),
    );
  });

  it('keeps the request in onError and the error handler when the body is malformed', async () => {
    app.addHook('onError', noteLater('onError'));
    app.setErrorHandler(async () => (note('errorHandler'), 'sorry'));
    app.post('/a', async () => 'unreachable');
    await listen();
    await site.postSlowly('/a', '{');
    expect(await site.destroyed(1)).to.deep.equal(['/a']);
    expect(seen).to.deep.equal(inVisit('onError', 'errorHandler'));
  });

  it('keeps the request in the not-found handler and its hooks', async () => {
    app.addHook('onResponse', noteLater('onResponse'));
    app.setNotFoundHandler(async () => (note('notFound'), 'nothing'));
    await listen();
    await site.text('/a');
    expect(await site.destroyed(1)).to.deep.equal(['/a']);
    expect(seen).to.deep.equal(inVisit('notFound', 'onResponse'));
  });

  it('waits for the onResponse hooks of the app, a plugin and the route, of each style', async () => {
    app.addHook('onResponse', noteLater('app'));
    app.register(async (child) => {
      child.addHook('onResponse', (_request, _reply, done) => {
        setTimeout(() => (note('plugin'), done()), 5);
      });
      child.get('/a', { onResponse: [noteLater('route'), () => note('no done')] }, async () => '');
    });
    await listen();
    await site.text('/a');
    expect(await site.destroyed(1)).to.deep.equal(['/a']);
    expect(seen).to.deep.equal(inVisit('app', 'plugin', 'route', 'no done'));
  });

  for (const [how, hook] of Object.entries({
    throws: () => expect.fail('broken'),
    rejects: async () => sleep(5).then(() => expect.fail('broken')),
    'rejects with nothing': () => Promise.reject(),
  })) {
    it(`ends the request, and skips later hooks, when an onResponse hook ${how}`, async () => {
      app.get('/a', { onResponse: [hook, noteLater('later')] }, async () => site.visit());
      await listen();
      await site.text('/a');
      expect(await site.destroyed(1)).to.deep.equal(['/a']);
      expect(seen).to.deep.equal([]);
    });
  }

  it('waits for onRequestAbort hooks', async () => {
    app.addHook('onRequestAbort', async (_request) => noteLater('onRequestAbort')());
    app.get('/a', never);
    await listen();
    const connection = site.connect().get('/a');
    await until(() => site.arrivals === 1);
    connection.socket.destroy();
    expect(await site.destroyed(1)).to.deep.equal(['/a']);
    expect(seen).to.deep.equal(inVisit('onRequestAbort'));
  });

  it('waits for onTimeout hooks', async () => {
    app.addHook('onTimeout', noteLater('onTimeout'));
    app.get('/a', ({ socket }) => (socket.setTimeout(1), never()));
    await listen();
    site.connect().get('/a');
    expect(await site.destroyed(1)).to.deep.equal(['/a']);
    expect(seen).to.deep.equal(inVisit('onTimeout'));
  });

  it('keeps the request in the error handler after a handler timeout', async () => {
    app.setErrorHandler(async (error: any) => `${error.code} ${site.visit()}`);
    app.get('/a', { handlerTimeout: 5 }, never);
    await listen();
    expect(await site.text('/a')).to.equal('FST_ERR_HANDLER_TIMEOUT /a');
  });

  it('keeps the request in the onResponse hooks after callNotFound()', async () => {
    app.addHook('onResponse', noteLater('onResponse'));
    app.setNotFoundHandler(async () => (await noteLater('notFound')(), 'nothing'));
    app.get('/a', (_request, reply) => reply.callNotFound());
    await listen();
    expect(await site.text('/a')).to.equal('nothing');
    expect(await site.destroyed(1)).to.deep.equal(['/a']);
    expect(seen).to.deep.equal(inVisit('notFound', 'onResponse'));
  });

  it('ends the request of a hijacked reply', async () => {
    app.get('/a', (_request, reply) => void reply.hijack().raw.end(site.visit()));
    await listen();
    expect(await site.text('/a')).to.equal('/a');
    expect(await site.destroyed(1)).to.deep.equal(['/a']);
  });

  it("lets a child plugin add values, such as Fastify's own request", async () => {
    const Current = token<FastifyRequest>('Current', { scope: 'request' });
    app.addHook('onRequest', async () => note('onRequest'));
    app.register(async (child) => {
      child.register(
        fastifyRequestScope(site.container, { values: (request) => [[Current, request]] }),
      );
      child.get('/a', async (request) => String(site.container.get(Current) === request));
    });
    await listen();
    expect(await site.text('/a')).to.equal('true');
    expect(await site.destroyed(1)).to.deep.equal(['/a']);
  });

  describe('under inject()', () => {
    it('opens and ends a request for each call', async () => {
      app.post('/*', async ({ body }) => `${site.visit()} ${body}`);
      const answers = await Promise.all(
        ['/a', '/b'].map((url) => app.inject({ method: 'POST', url, payload: [url] })),
      );
      expect(answers.map(({ body }) => body)).to.deep.equal(['/a /a', '/b /b']);
      expect(await site.destroyed(2)).to.deep.equal(['/a', '/b']);
    });

    it('gives a call made inside a request a request of its own', async () => {
      app.get('/inner', async () => site.visit());
      app.get('/outer', async () => `${(await app.inject('/inner')).body} ${site.visit()}`);
      expect((await app.inject('/outer')).body).to.equal('/inner /outer');
      expect(await site.destroyed(2)).to.deep.equal(['/inner', '/outer']);
    });

    it('ends the request of a call that is aborted', async () => {
      const controller = new AbortController();
      app.get('/a', () => (note('handler'), controller.abort(), never()));
      await rejectionOf(app.inject({ url: '/a', signal: controller.signal }).then());
      expect(await site.destroyed(1)).to.deep.equal(['/a']);
    });

    it('answers 503 from a closed container', async () => {
      await site.container.close();
      expect((await app.inject('/a')).statusCode).to.equal(503);
    });
  });

  it('serves HTTP/2 streams, finished or cancelled', async () => {
    const server = Fastify({ http2: true });
    server.register(fastifyRequestScope(site.container, { lingerTimeout: 0 }));
    server.get('/a', async () => site.visit());
    server.get('/b', () => (note('handler'), never()));
    const client = connect(await server.listen({ host: '127.0.0.1', port: 0 }));
    try {
      const cancelled = client.request({ ':path': '/b' });
      const [body] = await once(client.request({ ':path': '/a' }), 'data');
      expect(String(body)).to.equal('/a');
      await until(() => seen.length === 1);
      cancelled.close(8);
      expect(await site.destroyed(2)).to.deep.equal(['/a', '/b']);
      const [headers] = await once(client.request({ ':path': '/a' }).resume(), 'response');
      expect(headers[':status']).to.equal(503);
    } finally {
      client.destroy();
      await server.close();
    }
  });
});
