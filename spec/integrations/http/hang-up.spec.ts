import { once } from 'node:events';
import { connect, createServer } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { expect } from 'chai';
import Fastify, { type FastifyReply } from 'fastify';
import { fastifyRequestScope, requestScope, withRequestScope } from 'proxybeans/http';
import { EXPRESS_VERSIONS, signal, Site, turns, until } from './fixture.js';

describe('a request whose client hangs up', () => {
  let site: Site;
  let seen: string[];
  let waiting: (() => void)[];
  beforeEach(() => {
    site = new Site();
    seen = [];
    waiting = [];
  });
  afterEach(() => site.close());

  /** Work that goes on only when the test lets it, and then uses the request's bean. */
  const work = async (place: string) => {
    const { fired, fire } = signal();
    waiting.push(fire);
    await fired;
    seen.push(`${place} ${site.visit()}`);
  };

  async function expectToLastThrough(...places: string[]) {
    const connection = site.connect().get('/a');
    await until(() => waiting.length === 1);
    connection.socket.destroy();
    await until(() => site.departures === 1);
    for (const index of places.keys()) {
      await until(() => waiting.length > index);
      await turns();
      waiting[index]!();
    }
    expect(await site.destroyed(1)).to.deep.equal(['/a']);
    expect(seen).to.deep.equal(places.map((place) => `${place} /a`));
  }

  it('lasts until a listener that returns no promise has answered', async () => {
    await site.listen(
      withRequestScope(site.container, (_request, response) => {
        void work('callback').then(() => response.end());
      }),
    );
    await expectToLastThrough('callback');
  });

  it('ends with an async listener that gives up without an answer', async () => {
    await site.listen(withRequestScope(site.container, () => work('listener')));
    await expectToLastThrough('listener');
  });

  for (const [version, express] of Object.entries(EXPRESS_VERSIONS)) {
    it(`lasts through middleware, a mounted application and an error handler on ${version}`, async () => {
      const inner = express().get('/a', (_request, _response, next) =>
        work('route').then(() => next(new Error())),
      );
      const app = express()
        .use(requestScope(site.container))
        .use(async (_request, _response, next) => (await work('async'), next()))
        .use((_request, _response, next) => void work('callback').then(next))
        .use(inner)
        .use((_error, _request, _response, _next) => work('error'));
      await site.listen(app);
      await expectToLastThrough('async', 'callback', 'route', 'error');
    });
  }

  it("lasts through Fastify's hooks, handler and error handler", async () => {
    const app = Fastify();
    await app.register(fastifyRequestScope(site.container));
    app.addHook('onRequest', async () => work('onRequest'));
    app.addHook(
      'preHandler',
      (_request, _reply, done) => void work('preHandler').then(() => done()),
    );
    app.addHook('onSend', async () => work('onSend'));
    app.setErrorHandler(async () => (await work('error'), 'sorry'));
    app.get('/a', async () => (await work('handler'), expect.fail('declined')));
    await app.ready();
    await site.listen(app.server);
    await expectToLastThrough('onRequest', 'preHandler', 'handler', 'error', 'onSend');
  });

  describe("under a handler that returns Fastify's reply, which then never settles", () => {
    async function serve(begin: (reply: FastifyReply) => unknown) {
      const app = Fastify();
      await app.register(fastifyRequestScope(site.container));
      app.get('/a', async (_request, reply) => (await begin(reply), reply));
      await app.ready();
      await site.listen(app.server);
    }

    it('ends with the work of a handler that has begun its answer', async () => {
      await serve((reply) => (reply.raw.flushHeaders(), work('stream')));
      await expectToLastThrough('stream');
    });

    it('lasts until a callback has answered', async () => {
      await serve((reply) => void work('callback').then(() => void reply.send()));
      await expectToLastThrough('callback');
    });
  });

  it('ends after HEAD over HTTP/2, though the response is never ended', async () => {
    const listener = withRequestScope<any, any>(site.container, (_request, response) => {
      site.visit();
      response.writeHead(200);
    });
    const server = createServer(listener);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const client = connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    await once(client.request({ ':method': 'HEAD', ':path': '/a' }).resume(), 'response');
    client.destroy();
    expect(await site.destroyed(1).finally(() => server.close())).to.deep.equal(['/a']);
  });
});
