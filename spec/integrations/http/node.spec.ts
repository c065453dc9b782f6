import { AsyncLocalStorage } from 'node:async_hooks';
import type { ServerResponse } from 'node:http';
import { expect } from 'chai';
import type { ErrorRequestHandler, RequestHandler, Response } from 'express';
import { Container, token } from 'proxybeans';
import { requestScope, withRequestScope } from 'proxybeans/http';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';
import { EXPRESS_VERSIONS, Site, until, Visit } from './fixture.js';

describe('proxybeans/http', () => {
  let site: Site;
  let container: Container;
  beforeEach(() => ({ container } = site = new Site()));
  afterEach(() => site.close());

  describe('on node:http', () => {
    it("keeps the request in the body's data and end listeners", async () => {
      const seen: string[] = [];
      await site.listen(
        withRequestScope(container, (request, response) => {
          request.on('data', () => seen.push(`data ${site.visit()}`));
          request.on('end', () => response.end(String(seen.push(`end ${site.visit()}`))));
        }),
      );
      await site.postSlowly('/a', '{}');
      expect(seen).to.deep.equal(['data /a', 'end /a']);
    });

    it('keeps the request in the listeners of an upload that is cut off', async () => {
      const seen: string[] = [];
      await site.listen(
        withRequestScope(container, (request) =>
          request.on('error', () => seen.push(site.visit())),
        ),
      );
      const connection = site.connect().beginPost('/a', 100);
      await until(() => site.arrivals === 1);
      connection.socket.destroy();
      expect(await site.destroyed(1)).to.deep.equal(['/a']);
      expect(seen).to.deep.equal(['/a']);
    });

    it('keeps the beans until a streamed response is over', async () => {
      let finish = (): unknown => undefined;
      await site.listen(
        withRequestScope(container, async (_request, response) => {
          response.write(site.visit());
          finish = () => response.end();
        }),
      );
      const response = await site.fetch('/a');
      expect(site.journal.destroyed).to.deep.equal([]);
      finish();
      expect(await response.text()).to.equal('/a');
      expect(await site.destroyed(1)).to.deep.equal(['/a']);
    });

    it('answers 500 to a listener that throws, and tells only onError why', async () => {
      const failure = new Error('secret');
      const onError = sinon.spy();
      await site.listen(withRequestScope(container, sinon.fake.throws(failure), { onError }));
      const response = await site.fetch('/');
      expect([response.status, await response.text()]).to.deep.equal([
        500,
        'Internal Server Error',
      ]);
      expect(onError.args.map(([error]) => error)).to.deep.equal([failure]);
    });

    for (const [fault, listener] of Object.entries<(response: ServerResponse) => unknown>({
      'cookies and cache headers': (response) => {
        response.setHeader('set-cookie', 'id=1').setHeader('cache-control', 'public, max-age=60');
        expect.fail('no data');
      },
      'a status message that cannot be sent': (response) => response.writeHead(404, 'no ☕'),
      'a header that cannot be sent': (response) =>
        response.writeHead(201, 'Made', { 'transfer-encoding': 'chunked', etag: '☕' }),
      'a status that has no body': (response) => response.writeHead(204, { etag: '☕' }),
      'a length and an encoding': (response) => {
        response.setHeader('content-length', 900).setHeader('transfer-encoding', 'chunked');
        expect.fail('no data');
      },
    })) {
      it(`answers a bare 500 after ${fault}`, async () => {
        const fail = async (_request, response) => listener(response);
        await site.listen(withRequestScope(container, fail, { onError() {} }));
        const response = await site.fetch('/');
        expect([response.status, response.statusText]).to.deep.equal([
          500,
          'Internal Server Error',
        ]);
        expect([...response.headers.keys()]).to.deep.equal([
          'connection',
          'content-length',
          'content-type',
          'date',
        ]);
        expect(await response.text()).to.have.length(
          Number(response.headers.get('content-length')),
        );
      });
    }

    it('cuts off a response that had begun when the listener failed', async () => {
      const listener = withRequestScope(
        container,
        async (_request, response) => {
          await new Promise((resolve) => response.write(site.visit(), resolve));
          throw new Error('half way');
        },
        { onError() {} },
      );
      await site.listen(listener);
      expect(await rejectionOf(site.text('/a'))).to.be.instanceOf(TypeError);
      expect(await site.destroyed(1)).to.deep.equal(['/a']);
    });

    it('cuts off a response to which no head can be written', async () => {
      const listener = withRequestScope(
        container,
        (_request, response) => {
          // As a failing hook of the on-headers package does.
          response.writeHead = () => expect.fail('planned');
          response.end(site.visit());
        },
        { onError() {} },
      );
      await site.listen(listener);
      expect(await rejectionOf(site.text('/a'))).to.be.instanceOf(TypeError);
      expect(await site.destroyed(1)).to.deep.equal(['/a']);
    });

    it('leaves a complete response alone when the listener fails after it', async () => {
      const onError = sinon.spy();
      const listener = withRequestScope(
        container,
        (_request, response) => (response.end('whole'), expect.fail('too late')),
        { onError },
      );
      await site.listen(listener);
      expect(await site.text('/')).to.equal('whole');
      expect(onError.callCount).to.equal(1);
    });

    it('takes the middleware too', async () => {
      const scope = requestScope(container);
      await site.listen((request, response) =>
        scope(request, response, () => response.end(site.visit())),
      );
      expect(await site.text('/a')).to.equal('/a');
    });

    it('names the fix when the middleware is used as a listener', () => {
      const error = thrownBy(() => (requestScope(container) as any)({}, {}));
      expectError(error, 'INVALID_ARGUMENT', 'withRequestScope(container, listener)');
    });

    it('refuses a listener that is not a function', () => {
      const error = thrownBy(() => withRequestScope(container, {} as any));
      expectError(error, 'INVALID_ARGUMENT', 'The listener given to withRequestScope()');
    });
  });

  for (const [version, express] of Object.entries(EXPRESS_VERSIONS))
    describe(`on ${version}`, () => {
      const echo: RequestHandler = (request, response) =>
        void response.send(`<${site.visit()} ${request.body.sku}>`);

      for (const place of ['before', 'after']) {
        it(`keeps the request with express.json() mounted ${place} it`, async () => {
          const stack = [express.json(), requestScope(container)];
          await site.listen(express().use(place === 'before' ? stack : stack.reverse(), echo));
          const connection = await site.postSlowly('/a', '{"sku":"tea"}');
          expect(connection.received).to.include('</a tea>');
          expect(await site.destroyed(1)).to.deep.equal(['/a']);
        });
      }

      it('leaves alone a route that is mounted ahead of it', async () => {
        const health: RequestHandler = (_request, response) =>
          void response.send(String(container.currentScope('request')));
        const scoped: RequestHandler = (_request, response) => void response.send(site.visit());
        await site.listen(express().get('/health', health).use(requestScope(container), scoped));
        expect([await site.text('/a'), await site.text('/health')]).to.deep.equal([
          '/a',
          'undefined',
        ]);
      });

      it('keeps the request in an error handler', async () => {
        const onError: ErrorRequestHandler = (error, _request, response, _next) =>
          void response.send(`<${site.visit()} ${error.type}>`);
        await site.listen(express().use(requestScope(container), express.json(), echo, onError));
        expect((await site.postSlowly('/a', '{')).received).to.include('</a entity.parse.failed>');
      });

      it('joins the open request when mounted again, and adds its values', async () => {
        const User = token<string>('User', { scope: 'request' });
        const app = express().use(
          requestScope(container),
          (_request, response, next) => {
            Object.assign(response.locals, { user: 'guest', visit: container.get(Visit) });
            next();
          },
          requestScope(container, {
            values: (_request, response: Response) => [[User, response.locals.user]],
          }),
          (_request, response) =>
            response.send(
              `${container.get(User)} ${container.get(Visit) === response.locals.visit}`,
            ),
        );
        await site.listen(app);
        expect(await site.text('/a')).to.equal('guest true');
        expect(await site.destroyed(1)).to.deep.equal(['/a']);
      });

      it("mounted again, mends a context that another request's callback replaced", async () => {
        const waiting: (() => void)[] = [];
        const batch: RequestHandler = (_request, _response, next) => {
          if (waiting.push(next) === 2) for (const resume of waiting) resume();
        };
        const scope = requestScope(container);
        await site.listen(
          express().use(scope, batch, scope, (_, reply) => reply.send(site.visit())),
        );
        expect(await Promise.all([site.text('/a'), site.text('/b')])).to.deep.equal(['/a', '/b']);
      });

      it('mounted again after the request has ended, opens and ends another', async () => {
        const scope = requestScope(container, { lingerTimeout: 0 });
        const outlast: RequestHandler = async (request, _response, next) => {
          site.visit();
          request.socket.destroy();
          await until(() => site.visit() === 'NO_REQUEST');
          next();
        };
        await site.listen(express().use(scope, outlast, scope, () => void site.visit()));
        site.connect().get('/a');
        expect(await site.destroyed(2)).to.deep.equal(['/a', '/a']);
      });

      it('serves two containers at once', async () => {
        const other = new Site();
        const app = express().use(requestScope(container), requestScope(other.container));
        app.use((request, response) => {
          request.resume().on('end', () => response.send(`<${site.visit()} ${other.visit()}>`));
        });
        await site.listen(app);
        expect((await site.postSlowly('/a', '{}')).received).to.include('</a /a>');
        expect([await site.destroyed(1), await other.destroyed(1)]).to.deep.equal([['/a'], ['/a']]);
      });

      it("leaves another library's async context in a finish listener", async () => {
        const storage = new AsyncLocalStorage<string>();
        const seen: unknown[] = [];
        const app = express().use(requestScope(container), (_request, response) => {
          response.on('finish', () => seen.push(storage.getStore(), site.visit()));
          storage.run('theirs', () => response.end());
        });
        await site.listen(app);
        await site.text('/a');
        await site.destroyed(1);
        storage.disable();
        expect(seen).to.deep.equal(['theirs', '/a']);
      });
    });
});
