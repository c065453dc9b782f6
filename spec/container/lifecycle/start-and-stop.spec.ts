import { EventEmitter, once } from 'node:events';
import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import {
  Container,
  Injectable,
  Intercept,
  lazy,
  OnStart,
  OnStop,
  PostConstruct,
  PreDestroy,
  token,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';

describe('@OnStart and @OnStop', () => {
  let log: string[];
  let container: Container;
  beforeEach(() => {
    log = [];
    container = new Container();
  });

  interface Plan {
    phase?: number;
    deps?: any[];
    lazy?: boolean;
    start?: () => unknown;
    stop?: () => unknown;
  }

  function service(name: string, { phase, deps = [], lazy, start, stop }: Plan = {}) {
    @Injectable({ name, lazy, deps: deps as [] })
    class Service {
      @OnStart({ phase }) async start() {
        await tick();
        await start?.();
        log.push(`start ${name}`);
      }
      @OnStop({ phase }) async stop() {
        await stop?.();
        log.push(`stop ${name}`);
      }
    }
    return Service;
  }
  const cycle = async (...providers: any[]) => {
    await container.register(providers).start();
    await container.close();
    return log.join(', ');
  };

  it('run through the proxy, after all are built and before any is destroyed', async () => {
    @Injectable()
    @Intercept((call) => (log.push('advice'), call.proceed()))
    class Server {
      @OnStart() listen() {
        log.push('listen');
      }
      @OnStop() end() {
        log.push('end');
      }
    }
    @Injectable()
    class Last {
      @PostConstruct() init() {
        log.push('built');
      }
      @PreDestroy() dispose() {
        log.push('destroyed');
      }
    }
    expect(await cycle(Server, Last)).to.equal('built, advice, listen, advice, end, destroyed');
  });

  it('go by phase, then by registration, and stop in reverse', async () => {
    expect(
      await cycle(
        service('late', { phase: 5 }),
        service('a'),
        service('b', { lazy: true }),
        service('early', { phase: -1 }),
      ),
    ).to.equal('start early, start a, start b, start late, stop late, stop b, stop a, stop early');
  });

  it('put dependencies before phases, also through a bean that has no hooks', async () => {
    const Database = service('database', { phase: 9 });
    @Injectable({ deps: [Database] })
    class Repository {
      constructor(readonly database: unknown) {}
    }
    expect(
      await cycle(
        service('server', { phase: 1, deps: [Repository] }),
        service('other', { phase: 5 }),
      ),
    ).to.equal('start database, start server, start other, stop server, stop database, stop other');
  });

  it('count a lazy dependency, unless it closes a circle', async () => {
    const Queue = service('queue', { phase: 9 });
    const Inner: any = service('inner', { deps: [lazy(() => Outer), lazy(() => Queue)] });
    const Outer: any = service('outer', { phase: -1, deps: [Inner] });
    expect(await cycle(Inner, Outer)).to.equal(
      'start queue, start inner, start outer, stop outer, stop inner, stop queue',
    );
  });

  it("work on a factory's bean, once though another factory hands it on", async () => {
    const Service = service('made');
    const [Made, Again] = [token('Made'), token('Again')];
    expect(
      await cycle(
        { provide: Made, useFactory: () => new Service() },
        { provide: Again, deps: [Made], useFactory: (made) => made },
      ),
    ).to.equal('start made, stop made');
  });

  it('stop those that have started when one fails, and start() can be tried again', async () => {
    const failure = new Error('port in use');
    let attempts = 0;
    const start = () => (attempts++ === 0 ? Promise.reject(failure) : undefined);
    container.register(service('a'), service('b', { start }), service('c'));
    const error = await rejectionOf(container.start());
    expectError(error, 'START_FAILED', 'Service.start', 'port in use');
    expect(error.cause).to.equal(failure);
    expect(log.splice(0)).to.deep.equal(['start a', 'stop a']);
    await container.start();
    expect(log).to.deep.equal(['start a', 'start b', 'start c']);
  });

  it('stop before close() waits for requests, and may open requests of their own', async () => {
    const hub = new EventEmitter();
    const stop = () => container.runInRequest(() => hub.emit('end'));
    await container.register(service('hub', { stop })).start();
    const stream = container.runInRequest(() => once(hub, 'end'));
    await Promise.all([container.close({ timeout: Infinity }), stream]);
    expect(log).to.deep.equal(['start hub', 'stop hub']);
  });

  it('all stop though one fails and one hangs, and close() reports both', async () => {
    await container
      .register(
        service('a', { phase: -1 }),
        service('b'),
        service('hangs', { stop: () => new Promise(() => {}) }),
        service('fails', { stop: () => expect.fail('stuck') }),
      )
      .start();
    log = [];
    const error = await rejectionOf(container.close({ timeout: 20 }));
    expectError(error, 'STOP_FAILED', '2 problems', 'stuck', "its phase's 20 ms");
    expect(log).to.deep.equal(['stop b', 'stop a']);
  });

  it('finish starting before a close() that comes meanwhile, even from a hook', async () => {
    await container
      .register(
        service('a', { start: () => container.close() }),
        service('b', { stop: () => container.close() }),
      )
      .start();
    await container.close();
    expect(log).to.deep.equal(['start a', 'start b', 'stop b', 'stop a']);
  });

  it('without start(), stop only a built bean that needs no start', async () => {
    @Injectable()
    class Hub {
      @OnStop() end() {
        log.push('stop hub');
      }
    }
    container.get(Hub);
    container.get(service('a'));
    await container.close();
    expect(log).to.deep.equal(['stop hub']);
  });

  it('are refused where they would never run', async () => {
    const [problem] = new Container()
      .register({ provide: token('T'), useClass: service('a'), scope: 'request' })
      .validate();
    expect(problem).to.include({ code: 'INVALID_DECORATOR' });
    expect(problem!.message).to.include('@OnStart on Service.start has no effect');

    const [Late, Lazy] = [service('late'), token('Lazy')];
    await container.register({ provide: Lazy, lazy: true, useFactory: () => new Late() }).start();
    expectError(
      thrownBy(() => container.get(Late)),
      'LATE_REGISTRATION',
      'container.register(Service)',
    );
    expectError(
      thrownBy(() => container.get(Lazy)),
      'LATE_REGISTRATION',
      'factory',
    );
  });
});
