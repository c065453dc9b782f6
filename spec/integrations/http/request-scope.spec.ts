import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import Fastify from 'fastify';
import { AopContext, Container, Injectable, token } from 'proxybeans';
import { fastifyRequestScope, requestScope, withRequestScope } from 'proxybeans/http';
import { HttpRequest, HttpResponse, type RequestScopeOptions } from 'proxybeans/http';
import sinon from 'sinon';
import { expectError, thrownBy } from '../../support/errors.js';
import { EXPRESS_VERSIONS, signal, Site, turns, until, Visit } from './fixture.js';

type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<string> | string;
type Options = RequestScopeOptions<any, any>;

interface Adapter {
  create(container: Container, options?: Options): unknown;
  /** `before` is awaited ahead of the adapter. */
  serve(
    container: Container,
    handler: Handler,
    options?: Options,
    before?: (response: ServerResponse) => unknown,
  ): Promise<Server | RequestListener>;
}

const adapters: Record<string, Adapter> = {
  'withRequestScope()': {
    create: (container, options) => withRequestScope(container, () => {}, options),
    async serve(container, handler, options, before) {
      const listener = withRequestScope(
        container,
        async (request, response) => response.end(await handler(request, response)),
        { onError() {}, ...options },
      );
      if (before === undefined) return listener;
      return async (request, response) => {
        await before(response);
        listener(request, response);
      };
    },
  },
  ...Object.fromEntries(
    Object.entries(EXPRESS_VERSIONS).map(([version, express]): [string, Adapter] => [
      `requestScope() on ${version}`,
      {
        create: requestScope,
        async serve(container, handler, options, before) {
          const app = express().set('env', 'test');
          if (before) app.use(async (_request, response, next) => (await before(response), next()));
          app.use(requestScope(container, options));
          // Express 4 does not pass a rejection on by itself.
          return app.use((request, response, next) =>
            (async () => response.send(await handler(request, response)))().catch(next),
          );
        },
      },
    ]),
  ),
  'fastifyRequestScope()': {
    create: fastifyRequestScope,
    async serve(container, handler, options, before) {
      const app = Fastify();
      if (before) app.addHook('onRequest', async (_request, reply) => before(reply.raw));
      app.register(fastifyRequestScope(container, options));
      app.get('/*', async (request, reply) => handler(request.raw, reply.raw));
      await app.ready();
      return app.server;
    },
  },
};

for (const [name, adapter] of Object.entries(adapters)) {
  describe(`the request scope behind ${name}`, () => {
    let site: Site;
    let container: Container;
    beforeEach(() => ({ container } = site = new Site()));
    afterEach(() => (sinon.restore(), site.close()));

    const serve = async (handler: Handler, options?: Options, before?: (r: any) => unknown) =>
      site.listen(await adapter.serve(container, handler, options, before));

    it('gives each of many concurrent requests its own bean, and destroys each once', async () => {
      const paths = Array.from({ length: 20 }, (_, index) => `/${index + 10}`);
      await serve(async () => {
        const first = container.get(Visit);
        await until(() => site.arrivals === paths.length);
        return `${first.url} ${container.get(Visit) === first}`;
      });
      const answers = await Promise.all(paths.map((path) => site.text(path)));
      expect(answers).to.deep.equal(paths.map((path) => `${path} true`));
      expect(await site.destroyed(paths.length)).to.deep.equal(paths);
    });

    it('hands out the very request and response', async () => {
      await serve((request, response) =>
        String([container.get(HttpRequest) === request, container.get(HttpResponse) === response]),
      );
      expect(await site.text('/')).to.equal('true,true');
    });

    it('gives a singleton scoped proxies of the request and response', async () => {
      @Injectable({ deps: [HttpRequest, HttpResponse] })
      class Echo {
        constructor(
          private readonly request: IncomingMessage,
          private readonly response: ServerResponse,
        ) {}

        async echo(): Promise<string> {
          await until(() => site.arrivals === 2);
          this.response.setHeader('x-url', this.request.url!);
          return this.request.url!;
        }
      }
      await container.register(Echo).start();
      await serve(() => container.get(Echo).echo());
      const answers = await Promise.all(['/a', '/b'].map((path) => site.fetch(path)));
      expect(answers.map(({ headers }) => headers.get('x-url'))).to.deep.equal(['/a', '/b']);
      expect(await Promise.all(answers.map((answer) => answer.text()))).to.deep.equal(['/a', '/b']);
    });

    it("adds the user's own values", async () => {
      const Tenant = token<string>('Tenant', { scope: 'request' });
      await container.start();
      await serve(() => container.get(Tenant), {
        values: (request) => [[Tenant, request.headers['x-tenant']]],
      });
      expect(await site.text('/', { headers: { 'x-tenant': 'north' } })).to.equal('north');
      expect(await site.text('/', { headers: { 'x-tenant': 'south' } })).to.equal('south');
    });

    for (const [fault, values] of Object.entries<any>({
      throws: () => expect.fail('no tenant'),
      'is async': async () => [],
      'gives no pairs': () => ['tenant'],
    })) {
      it(`answers 500, and runs no handler, when values ${fault}`, async () => {
        const handler = sinon.fake.returns('');
        await serve(handler, { values });
        expect((await site.fetch('/')).status).to.equal(500);
        expect(handler.called).to.equal(false);
      });
    }

    it('keeps the requests of a keep-alive connection apart', async () => {
      const outside: string[] = [];
      await serve(
        () => `<${site.visit()}>`,
        {},
        () => void outside.push(site.visit()),
      );
      const connection = site.connect();
      for (const path of ['/a', '/b', '/c']) {
        connection.get(path);
        await until(() => connection.received.includes(`<${path}>`));
      }
      expect(outside).to.deep.equal(['NO_REQUEST', 'NO_REQUEST', 'NO_REQUEST']);
      expect(await site.destroyed(3)).to.deep.equal(['/a', '/b', '/c']);
    });

    it('keeps pipelined requests apart, also in their finish and close listeners', async () => {
      const heard: string[] = [];
      await serve(async (request, response) => {
        for (const event of ['finish', 'close'])
          response.on(event, () => heard.push(`${request.url} ${event} ${site.visit()}`));
        if (request.url === '/a') await until(() => site.arrivals === 3);
        return `<${site.visit()}>`;
      });
      const connection = site.connect().get('/a', '/b', '/c');
      await until(() => connection.received.includes('</c>'));
      expect(connection.received.match(/<.*?>/g)).to.deep.equal(['</a>', '</b>', '</c>']);
      expect(await site.destroyed(3)).to.deep.equal(['/a', '/b', '/c']);
      expect(heard).to.have.members(
        ['/a', '/b', '/c'].flatMap((path) => [`${path} finish ${path}`, `${path} close ${path}`]),
      );
    });

    it('destroys the beans when the handler fails', async () => {
      await serve(() => expect.fail(site.visit()));
      expect((await site.fetch('/a')).status).to.equal(500);
      expect(await site.destroyed(1)).to.deep.equal(['/a']);
    });

    describe('when the client goes away under a handler', () => {
      let seen: string[];
      let resume: ReturnType<typeof signal>;

      async function hangUp(options?: Options) {
        seen = [];
        resume = signal();
        await serve(async (request) => {
          request.on('close', () => seen.push(`close ${site.visit()}`));
          seen.push(site.visit());
          await resume.fired;
          seen.push(site.visit());
          return '';
        }, options);
        const connection = site.connect().get('/a');
        await until(() => seen.length === 1);
        connection.socket.destroy();
        await until(() => seen.length === 2);
        await turns();
      }

      it('keeps the beans until the handler is done, and close() waits for it', async () => {
        await hangUp();
        const closing = container.close({ timeout: Infinity }).then(() => seen.push('closed'));
        await turns();
        expect(site.journal.destroyed).to.deep.equal([]);
        resume.fire();
        await closing;
        expect(seen).to.deep.equal(['/a', 'close /a', '/a', 'closed']);
        expect(site.journal.destroyed).to.deep.equal(['/a']);
      });

      it('destroys the beans after lingerTimeout, and refuses a later use', async () => {
        await hangUp({ lingerTimeout: 1 });
        await until(() => site.journal.destroyed.length === 1);
        await nextTurn();
        resume.fire();
        await until(() => seen.length === 3);
        expect(seen).to.deep.equal(['/a', 'close /a', 'NO_REQUEST']);
        expect(await site.destroyed(1)).to.deep.equal(['/a']);
      });
    });

    it('keeps the beans for a handler that works on after its answer', async () => {
      const resume = signal();
      let seen: string | undefined;
      await serve(async (_request, response) => {
        response.end('accepted');
        await resume.fired;
        seen = site.visit();
        return signal().fired.then(String);
      });
      expect(await site.text('/a')).to.equal('accepted');
      await turns();
      resume.fire();
      await until(() => seen);
      expect(seen).to.equal('/a');
      await container.close({ timeout: 0 });
    });

    it('destroys the beans of responses queued on a connection that is lost', async () => {
      const warn = sinon.spy(process, 'emitWarning');
      const paths = Array.from({ length: 15 }, (_, index) => `/${index + 10}`);
      const seen: string[] = [];
      await serve(
        (request) => {
          request.resume();
          seen.push(site.visit());
          return request.url === '/10' ? signal().fired.then(String) : 'queued';
        },
        { lingerTimeout: 0 },
      );
      const connection = site.connect().get(...paths);
      await until(() => seen.length === paths.length);
      connection.socket.destroy();
      expect(await site.destroyed(paths.length)).to.deep.equal(paths);
      expect(warn.args).to.deep.equal([]);
    });

    it('ends a request whose client left before it was opened', async () => {
      await serve(
        () => site.visit(),
        {},
        (response) => new Promise((resolve) => response.on('close', resolve)),
      );
      const connection = site.connect().get('/a');
      await until(() => site.arrivals === 1);
      connection.socket.destroy();
      expect(await site.destroyed(1)).to.deep.equal(['/a']);
    });

    it('destroys the beans outside the call that ended the response', async () => {
      @Injectable({ deps: [HttpResponse] })
      class Controller {
        constructor(private readonly response: ServerResponse) {}

        answer(): void {
          this.response.end(site.visit());
        }
      }
      let inTeardown: unknown;
      site.journal.teardown = () =>
        (inTeardown = [site.visit(), thrownBy(AopContext.currentInvocation).code]);
      await serve(() => (container.get(Controller).answer(), signal().fired.then(String)), {
        lingerTimeout: 0,
      });
      expect(await site.text('/a')).to.equal('/a');
      await site.destroyed(1);
      expect(inTeardown).to.deep.equal(['/a', 'NO_CURRENT_PROXY']);
    });

    describe('when a teardown fails', () => {
      const failure = new Error('disk full');
      beforeEach(() => (site.journal.teardown = () => Promise.reject(failure)));

      it('tells onError, with the request, and the answer stands', async () => {
        const onError = sinon.spy();
        await serve(() => site.visit(), { onError });
        expect(await site.text('/a')).to.equal('/a');
        await site.destroyed(1);
        await until(() => onError.called);
        expect(onError.callCount).to.equal(1);
        const [error, request] = onError.firstCall.args;
        expectError(error, 'DESTRUCTION_FAILED', 'Visit');
        expect(error.cause).to.equal(failure);
        expect(request.url).to.equal('/a');
      });

      it('tells onError of one that throws at once', async () => {
        const Lock = token<object>('Lock');
        const destroy = sinon.fake.throws(failure);
        container.register({ provide: Lock, scope: 'request', useFactory: () => ({}), destroy });
        const onError = sinon.spy();
        await serve(() => typeof container.get(Lock), { onError });
        expect(await site.text('/')).to.equal('object');
        await until(() => onError.called);
        expect(onError.firstCall.args[0].cause).to.equal(failure);
      });

      it('prints the error by default', async () => {
        const print = sinon.stub(console, 'error');
        await serve(() => site.visit(), { onError: undefined });
        await site.text('/');
        await until(() => print.called);
        expectError(print.firstCall.args[0], 'DESTRUCTION_FAILED', 'disk full');
      });

      it('prints both errors if onError fails too', async () => {
        const print = sinon.stub(console, 'error');
        const second = new Error('no logger');
        await serve(() => site.visit(), { onError: () => Promise.reject(second) });
        await site.text('/');
        await until(() => print.called);
        const { errors } = print.firstCall.args[0];
        expect([errors[0].cause, errors[1]]).to.deep.equal([failure, second]);
      });
    });

    it('answers 503 once the container is closing, and lets requests in flight finish', async () => {
      const resume = signal();
      const handler = sinon.spy(() => resume.fired.then(site.visit));
      await serve(handler);
      const inFlight = site.text('/early');
      await until(() => handler.called);
      const closing = container.close();
      const refused = await site.fetch('/late');
      expect([refused.status, await refused.text()]).to.deep.equal([503, 'Service Unavailable']);
      expect(refused.headers.get('connection')).to.equal('close');
      resume.fire();
      expect(await inFlight).to.equal('/early');
      await closing;
      expect(site.journal.destroyed).to.deep.equal(['/early']);
      expect((await site.fetch('/closed')).status).to.equal(503);
      expect(handler.callCount).to.equal(1);
    });

    it('refuses wrong arguments at once', () => {
      const attempt = (...args: [any, any?]) => thrownBy(() => adapter.create(...args));
      expectError(attempt({}), 'INVALID_ARGUMENT', name.split(' ')[0]!, 'a proxybeans Container');
      expectError(attempt(container, { value: () => [] }), 'INVALID_ARGUMENT', 'mean values?');
      expectError(
        attempt(container, { values: [] }),
        'INVALID_ARGUMENT',
        name.split(' ')[0]!,
        'a function',
      );
    });
  });
}
