import { once } from 'node:events';
import { setImmediate as tick } from 'node:timers/promises';
import { inspect } from 'node:util';
import { expect } from 'chai';
import sinon from 'sinon';
import {
  AopContext,
  Container,
  getTarget,
  Injectable,
  isProxy,
  lazy,
  optional,
  PreDestroy,
  provider,
  token,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';

describe('the request scope', () => {
  let log: string[];
  let count: number;
  let container: Container;
  beforeEach(() => {
    log = [];
    count = 0;
    container = new Container();
  });

  @Injectable({ scope: 'request' })
  class Session {
    #id = ++count;
    note = '';
    id() {
      return this.#id;
    }
    async idLater() {
      return this.#id;
    }
    self() {
      return this;
    }
    @PreDestroy() async end() {
      await tick();
      log.push(`end session ${this.#id}`);
    }
  }
  @Injectable({ scope: 'prototype', deps: [Session] })
  class Helper {
    constructor(readonly session: Session) {}
  }
  @Injectable({ scope: 'request', deps: [Helper] })
  class Cart {
    constructor(readonly helper: Helper) {}
    @PreDestroy() async end() {
      await tick();
      log.push(`end cart ${this.helper.session.id()}`);
    }
  }
  @Injectable({ deps: [Helper, Session] })
  class Service {
    constructor(
      readonly helper: Helper,
      readonly session: Session,
    ) {}
  }
  const inRequest = <T>(work: () => T, values?: any) =>
    container.runInRequest(async () => work(), { values });

  it('gives each of two concurrent requests one instance, across await', async () => {
    const twice = async () => {
      const first = container.get(Session);
      await tick();
      return [first, container.get(Session)];
    };
    const [[a1, a2], [b1, b2]] = await Promise.all([inRequest(twice), inRequest(twice)]);
    expect(a1).to.equal(a2).and.not.to.equal(b1);
    expect(b1).to.equal(b2);
  });

  it('gives a singleton, and a prototype inside it, the bean of each call’s own request', async () => {
    const ids = async () => {
      const { helper, session } = container.get(Service);
      await tick();
      return [helper.session.id(), session.id(), container.get(Session).id()];
    };
    expect(await Promise.all([inRequest(ids), inRequest(ids)])).to.deep.equal([
      [1, 1, 1],
      [2, 2, 2],
    ]);
  });

  it('destroys dependants first, once and awaited, on success and on a throw', async () => {
    const failure = new Error('declined');
    await inRequest(() => container.get(Cart));
    const failing = container.runInRequest(() => {
      container.get(Cart);
      throw failure;
    });
    expect(await rejectionOf(failing)).to.equal(failure);
    await container.close();
    expect(log).to.deep.equal(['end cart 1', 'end session 1', 'end cart 2', 'end session 2']);
  });

  it('stays synchronous when the work and the teardown are', () => {
    expect(container.runInRequest(() => 5)).to.equal(5);
  });

  it('refuses use outside a request, and from work that outlives one', async () => {
    const { session } = container.get(Service);
    expectError(
      thrownBy(() => container.get(Session)),
      'NO_REQUEST',
      'no request is in progress',
    );
    expectError(
      thrownBy(() => session.id()),
      'NO_REQUEST',
    );
    expectError(await rejectionOf(session.idLater()), 'NO_REQUEST');

    let release!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    const { late } = await inRequest(() => ({
      id: session.id(),
      late: released.then(() => session.id()),
    }));
    release();
    expectError(await rejectionOf(late), 'NO_REQUEST', 'its request has ended');
  });

  it('reports a failed teardown, without hiding the error of the work', async () => {
    const Faulty = token('Faulty');
    container.register({
      provide: Faulty,
      scope: 'request',
      useFactory: () => ({}),
      destroy: () => Promise.reject(new Error('stuck')),
    });
    expectError(
      await rejectionOf(inRequest(() => container.get(Faulty))),
      'DESTRUCTION_FAILED',
      'stuck',
    );

    const warn = sinon.stub(process, 'emitWarning');
    const failure = new Error('own');
    const error = await rejectionOf(
      inRequest(() => (container.get(Faulty), Promise.reject(failure))),
    ).finally(() => warn.restore());
    expect(error).to.equal(failure);
    expectError(warn.firstCall.args[0], 'DESTRUCTION_FAILED');
  });

  it('builds an async request bean once, and destroys one that the request did not wait for', async () => {
    const Slow = token('Slow');
    container.register({
      provide: Slow,
      scope: 'request',
      useFactory: () => tick({ id: ++count }),
      destroy: ({ id }: any) => log.push(`end ${id}`),
    });
    const [a, b] = await inRequest(() =>
      Promise.all([container.getAsync(Slow), container.getAsync(Slow)]),
    );
    await inRequest(() => void container.getAsync(Slow));
    expect(a).to.equal(b);
    expect(log).to.deep.equal(['end 1', 'end 2']);
  });

  it('keeps nested requests, and the requests of two containers, apart', async () => {
    const other = new Container();
    const ids = await inRequest(async () => {
      const outer = container.get(Session).id();
      const nested = await inRequest(() => container.get(Session).id());
      expectError(
        thrownBy(() => other.get(Session)),
        'NO_REQUEST',
      );
      return [outer, nested, await other.runInRequest(() => container.get(Session).id())];
    });
    expect(ids).to.deep.equal([1, 2, 1]);
  });

  it('can be opened by advice around a call, which stays the current call', async () => {
    @Injectable()
    class Job {
      async run() {
        await tick();
        return [container.get(Session).id(), AopContext.currentProxy()];
      }
    }
    container.intercept('within(Job)', (call) =>
      inRequest(() => tick().then(() => call.proceed())),
    );
    expect(await container.get(Job).run()).to.have.ordered.members([1, container.get(Job)]);
  });

  it('is the scope of whatever answers to a request-scoped class or token, unless it names another', async () => {
    const Current = token<Session>('Current', { scope: 'request' });
    @Injectable()
    class Sub extends Session {}
    const useFactory = () => new Session();
    const idsOf = async (provider: any) => {
      container = new Container().register(provider);
      const id = () => inRequest(() => container.get<Session>(provider.provide ?? provider).id());
      return new Set([await id(), await id()]).size;
    };
    for (const provider of [
      Sub,
      { provide: Session, useFactory },
      { provide: Current, useFactory },
    ]) {
      expect(await idsOf(provider)).to.equal(2);
    }
    expect(await idsOf({ provide: Session, useFactory, scope: 'singleton' })).to.equal(1);
  });

  describe('values', () => {
    it('reach beans of every scope', async () => {
      const User = token<{ name: string }>('User', { scope: 'request' });
      const Tenant = token<string>('Tenant');
      @Injectable({ deps: [User, provider(Tenant)] })
      class Greeter {
        constructor(
          readonly user: { name: string },
          readonly tenant: () => string,
        ) {}
      }
      @Injectable({ scope: 'prototype', deps: [Tenant] })
      class Report {
        constructor(readonly tenant: string) {}
      }
      await container.register(Greeter, { provide: Tenant, scope: 'request' }).start();
      const greeter = container.get(Greeter);
      const read = (name: string) =>
        inRequest(
          () => [greeter.user.name, greeter.tenant(), container.get(Report).tenant],
          [
            [User, { name }],
            [Tenant, `${name}.example`],
          ],
        );

      expect(await Promise.all([read('a'), read('b')])).to.deep.equal([
        ['a', 'a.example', 'a.example'],
        ['b', 'b.example', 'b.example'],
      ]);
      expectError(
        await rejectionOf(inRequest(() => greeter.tenant())),
        'MISSING_BEAN',
        'brought no value for Tenant',
      );
      expect(await inRequest(() => container.get(optional(User)))).to.equal(undefined);
    });

    it('need no declaration until start, and are never destroyed', async () => {
      const Id = token<number>('Id');
      const given = new Session();
      expect(
        await inRequest(
          () => [container.get(Id), container.get(Session)],
          [
            [Id, 4],
            [Session, given],
          ],
        ),
      ).to.have.ordered.members([4, given]);
      expect(log).to.deep.equal([]);
    });

    it("never change a bean's scope", () => {
      expectError(
        thrownBy(() => inRequest(() => {}, [[Service, {}]])),
        'INVALID_ARGUMENT',
        'not request-scoped',
      );
    });
  });

  describe('a scoped proxy', () => {
    it('can be awaited and printed outside a request, and builds nothing', async () => {
      const Opaque = token<object>('Opaque');
      @Injectable({ deps: [Opaque] })
      class Holder {
        constructor(readonly opaque: object) {}
      }
      container.register({
        provide: Opaque,
        scope: 'request',
        useFactory: () => ({ id: ++count }),
      });
      const { session } = container.get(Service);
      const { opaque } = container.get(Holder);

      expect(await session).to.equal(session);
      expect(await opaque).to.equal(opaque);
      expect(inspect(session)).to.equal('[scoped proxy of Session]');
      expect(inspect(container.get(Holder))).to.include('[scoped proxy of Opaque]');
      expect(session).to.be.instanceOf(Session);
      expect(isProxy(session)).to.equal(true);
      expect(count).to.equal(0);
    });

    it('forwards reads, writes and listing, and never lets an instance escape', async () => {
      const { session } = container.get(Service);
      const { id } = session;
      await inRequest(() => {
        session.note = 'hello';
        expect({ ...session }).to.deep.equal({ note: 'hello' });
        expect(JSON.stringify(session)).to.equal('{"note":"hello"}');
        expect(session.self()).to.equal(session);
        expect(getTarget(session)).to.equal(getTarget(container.get(Session)));
      });
      expect(await inRequest(() => [id(), session.note])).to.deep.equal([2, '']);
    });

    it('has an async method wait for a bean that is built asynchronously, as a lazy proxy does', async () => {
      const useFactory = () => tick(new Session());
      container.register({ provide: Session, scope: 'request', useFactory });
      const { session } = container.get(Service);

      expect(
        await inRequest(() => Promise.all([session.idLater(), session.idLater()])),
      ).to.deep.equal([1, 1]);
      expectError(await rejectionOf(inRequest(() => session.id())), 'ASYNC_BEAN');

      const later = new Container()
        .register({ provide: Session, scope: 'singleton', useFactory })
        .get(lazy(() => Session));
      expect([await later.idLater(), later.id()]).to.deep.equal([3, 3]);
    });

    it('can be spied on across requests', async () => {
      const { session } = container.get(Service);
      const spy = sinon.spy(session, 'id');
      await inRequest(() => session.id());
      await inRequest(() => session.id());
      spy.restore();
      await inRequest(() => session.id());
      expect(spy.returnValues).to.deep.equal([1, 2]);
    });
  });

  describe('at close', () => {
    @Injectable()
    class Pool {
      @PreDestroy() end() {
        log.push('end pool');
      }
    }

    it('refuses new requests, and lets those in flight finish before singletons go', async () => {
      const gate = new EventTarget();
      const inFlight = inRequest(async () => {
        await once(gate, 'go');
        container.get(Pool);
        return container.get(Session).id();
      });
      const closing = container.close();
      expectError(
        thrownBy(() => inRequest(() => {})),
        'CONTAINER_CLOSED',
      );
      await tick();
      gate.dispatchEvent(new Event('go'));
      await closing;
      expect(await inFlight).to.equal(1);
      expect(log).to.deep.equal(['end session 1', 'end pool']);
    });

    it('ends a request that outlasts the timeout, and destroys its beans once', async () => {
      const gate = new EventTarget();
      const stuck = inRequest(async () => {
        container.get(Pool);
        const { session } = container.get(Service);
        session.id();
        await once(gate, 'go');
        return session.id();
      });
      await container.close({ timeout: 0 });
      gate.dispatchEvent(new Event('go'));
      expectError(await rejectionOf(stuck), 'CONTAINER_CLOSED');
      expect(log).to.deep.equal(['end session 1', 'end pool']);
    });

    for (const scope of ['request', 'singleton'] as const) {
      it(`goes on without a ${scope} bean that is stuck being built, and destroys it when it is done`, async () => {
        const gate = new EventTarget();
        const Stuck = token('Stuck');
        container.register({
          provide: Stuck,
          scope,
          useFactory: () => once(gate, 'go'),
          destroy: () => log.push('end stuck'),
        });
        container.get(Pool);
        const work =
          scope === 'request' ? inRequest(() => container.getAsync(Stuck)) : container.start();

        await container.close({ timeout: 0 });
        expect(log).to.deep.equal(['end pool']);
        gate.dispatchEvent(new Event('go'));
        await Promise.allSettled([work, tick()]);
        expect(log).to.deep.equal(['end pool', 'end stuck']);
      });
    }

    it("reports a request's hook that is stuck, and still destroys the singletons", async () => {
      const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
      const Stuck = token('Stuck');
      container.register({
        provide: Stuck,
        scope: 'request',
        useFactory: () => ({}),
        destroy: () => new Promise(() => {}),
      });
      void inRequest(() => [container.get(Pool), container.get(Stuck)]);

      const closing = rejectionOf(container.close());
      await clock.runAllAsync().finally(() => clock.restore());

      expectError(await closing, 'DESTRUCTION_FAILED', 'after the timeout');
      expect(log).to.deep.equal(['end pool']);
    });

    it('does not wait for the request around the one that calls it', async () => {
      const close = () => container.close({ timeout: Infinity });
      await inRequest(() => (container.get(Session), inRequest(close)));
      expect(log).to.deep.equal(['end session 1']);
    });

    it('does not wait for the request that calls it', async () => {
      await inRequest(() => (container.get(Session), container.close({ timeout: Infinity })));
      expect(log).to.deep.equal(['end session 1']);
    });
  });
});
