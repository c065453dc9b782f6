import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import sinon from 'sinon';
import {
  AopContext,
  Aspect,
  Before,
  Container,
  Injectable,
  Intercept,
  lazy,
  PostConstruct,
  PreDestroy,
  provider,
  token,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';

describe('the lifecycle of singletons', () => {
  let log: string[];
  beforeEach(() => (log = []));

  class Logged {
    @PostConstruct() async open() {
      await tick();
      log.push(`open ${this.constructor.name}`);
    }
    @PreDestroy() async shut() {
      await tick();
      log.push(`shut ${this.constructor.name}`);
    }
  }
  @Injectable()
  class Pool extends Logged {}
  @Injectable({ deps: [Pool] })
  class Repository extends Logged {}

  it('runs hooks on the bare object, unadvised', async () => {
    const advice = sinon.spy((call) => call.proceed());
    @Injectable()
    @Intercept(advice)
    class Service {
      #secret = 'kept';
      @PostConstruct() @PreDestroy() hook() {
        log.push(this.#secret);
      }
    }
    const container = new Container().register(Service);
    await container.start();
    await container.close();

    expect(log).to.deep.equal(['kept', 'kept']);
    sinon.assert.notCalled(advice);
  });

  it('destroys dependants first and once each, past failures, and reports them all', async () => {
    const failures = [new Error('first'), 'second'];
    @Injectable({ deps: [Repository] })
    class Faulty {
      @PreDestroy() async a() {
        throw failures[0];
      }
      @PreDestroy() b() {
        throw failures[1];
      }
    }
    const container = new Container().register(Pool, Faulty, {
      provide: token('Alias'),
      useExisting: Pool,
    });
    await container.start();

    const error = await rejectionOf(container.close());

    expect(log.slice(2)).to.deep.equal(['shut Repository', 'shut Pool']);
    expectError(error, 'DESTRUCTION_FAILED', '2 problems', 'Destroying Faulty failed: first');
    expect(error.cause.errors).to.deep.equal(failures);
  });

  it("runs the hooks of a factory's result, and its destroy function, but none of a value", async () => {
    const container = new Container().register(
      { provide: token('Made'), useFactory: () => new Pool(), destroy: () => log.push('destroy') },
      { provide: token('Same'), useFactory: (repository) => repository, deps: [Repository] },
      { provide: token('Value'), useValue: new Logged() },
    );
    await container.start();
    await container.close();
    expect(log).to.deep.equal([
      'open Pool',
      'open Pool',
      'open Repository',
      'shut Repository',
      'shut Pool',
      'shut Pool',
      'destroy',
    ]);
  });

  it('runs an async factory again after it fails, and once for 50 callers', async () => {
    const Connection = token<object>('Connection');
    const connect = sinon.stub().resolves({});
    connect.onFirstCall().rejects(new Error('refused'));
    const container = new Container().register({
      provide: Connection,
      useFactory: () => connect(),
    });

    expectError(await rejectionOf(container.getAsync(Connection)), 'CREATION_FAILED', 'refused');
    const beans = await Promise.all(
      Array.from({ length: 50 }, () => container.getAsync(Connection)),
    );

    expect(new Set(beans).size).to.equal(1);
    sinon.assert.calledTwice(connect);
  });

  it('refuses a synchronous get of a bean that is not ready, and builds it only once', async () => {
    const container = new Container();
    expectError(
      thrownBy(() => container.get(Repository)),
      'ASYNC_BEAN',
      'Repository',
      'getAsync',
    );
    expect(await container.getAsync(Repository)).to.equal(container.get(Repository));
    expect(log).to.deep.equal(['open Pool', 'open Repository']);
  });

  it('destroys what was built when start fails, names the path, and can start again', async () => {
    const cause = new Error('no disk');
    let isBroken = true;
    @Injectable({ deps: [Repository] })
    class Index {
      constructor() {
        if (isBroken) throw cause;
      }
    }
    @Injectable({ deps: [Index] })
    class Search {}
    const container = new Container().register(Search);

    const error = await rejectionOf(container.start());

    expect(log).to.deep.equal(['open Pool', 'open Repository', 'shut Repository', 'shut Pool']);
    expectError(error, 'CREATION_FAILED');
    expect(error.message).to.equal('Building Index failed: no disk\nRequested by:\n  Search');
    expect(error.problems[0].path).to.deep.equal(['Search', 'Index']);
    expect(error.cause).to.equal(cause);
    isBroken = false;
    await container.start();
    expect(log.slice(4)).to.deep.equal(['open Pool', 'open Repository']);
  });

  it('starts and closes once, however often it is asked', async () => {
    const container = new Container().register(Pool);
    await Promise.all([container.start(), container.start()]);
    await Promise.all([container.close(), container[Symbol.asyncDispose]()]);
    expect(log).to.deep.equal(['open Pool', 'shut Pool']);
  });

  it('closes under fake timers', async () => {
    const clock = sinon.useFakeTimers();
    const container = new Container();
    await container.close().finally(() => clock.restore());
    expectError(
      thrownBy(() => container.get(Pool)),
      'CONTAINER_CLOSED',
    );
  });

  it('waits at close for a bean that is still being built, then refuses all use', async () => {
    const container = new Container();
    const building = container.getAsync(Repository);
    await container.close();
    await building;

    expect(log).to.deep.equal(['open Pool', 'open Repository', 'shut Repository', 'shut Pool']);
    expectError(
      thrownBy(() => container.get(Pool)),
      'CONTAINER_CLOSED',
    );
    expectError(
      thrownBy(() => container.runInRequest(() => {})),
      'CONTAINER_CLOSED',
    );
    expectError(
      thrownBy(() => container.register(Pool)),
      'CONTAINER_CLOSED',
    );
    expectError(await rejectionOf(container.start()), 'CONTAINER_CLOSED');
  });

  it("builds a singleton outside the caller's request, call and other async state", async () => {
    const storage = new AsyncLocalStorage<string>();
    @Injectable({ scope: 'request' })
    class Session {}
    const observe = () => [
      thrownBy(() => container.get(Session)).code,
      thrownBy(() => AopContext.currentProxy()).code,
      storage.getStore(),
    ];
    @Injectable({ lazy: true })
    class Poller {
      seen = [observe(), new Promise((resolve) => setTimeout(() => resolve(observe())))];
    }
    @Injectable()
    class Caller {
      trigger() {
        return container.get(Poller).seen;
      }
    }
    const container = new Container();

    const seen = await storage.run('user state', () =>
      container.runInRequest(() => Promise.all(container.get(Caller).trigger())),
    );

    const nothing = ['NO_REQUEST', 'NO_CURRENT_PROXY', undefined];
    expect(seen).to.deep.equal([nothing, nothing]);
  });

  it('refuses a cycle that a constructor closes through a lazy dependency', () => {
    @Injectable({ deps: [lazy(() => Egg)] })
    class Hen {
      constructor(egg: any) {
        egg.hatch();
      }
    }
    @Injectable({ deps: [Hen] })
    class Egg {
      hatch() {}
    }
    expectError(
      thrownBy(() => new Container().get(Hen)),
      'CIRCULAR_DEPENDENCY',
      'Hen was needed while it was still being built',
    );
  });

  it('refuses, and does not hang on, a hook that awaits a bean which waits for it', async () => {
    @Injectable()
    class Inner {
      @PostConstruct() async init() {
        await tick();
        await container.getAsync(Outer);
      }
    }
    @Injectable({ deps: [Inner] })
    class Outer {}
    const container = new Container();
    expectError(await rejectionOf(container.getAsync(Outer)), 'CIRCULAR_DEPENDENCY');
  });

  it('refuses such a circle also when it is entered from both ends at once', async () => {
    const [A, B] = [token('A'), token('B')];
    const container = new Container().register(
      { provide: A, useFactory: () => tick().then(() => container.getAsync(B)) },
      { provide: B, useFactory: () => tick().then(() => container.getAsync(A)) },
    );
    const errors = await Promise.all([A, B].map((each) => rejectionOf(container.getAsync(each))));
    for (const error of errors) expectError(error, 'CIRCULAR_DEPENDENCY');
  });

  it('destroys an aspect and what it needs last, even when they were built on demand', async () => {
    @Aspect({ deps: [Pool] })
    class Audit extends Logged {
      @Before('execution(* flush())') note() {}
    }
    @Injectable()
    class Journal extends Logged {
      flush() {}
    }
    @Injectable()
    class Early {
      @PreDestroy() end() {
        log.push('shut Early');
      }
    }
    const container = new Container().register(Audit);
    container.get(Early);
    (await container.getAsync(Journal)).flush();
    await container.close();
    expect(log.slice(3)).to.deep.equal(['shut Journal', 'shut Early', 'shut Audit', 'shut Pool']);
  });

  it('lets a destroy hook await close', async () => {
    class Closer {
      @PreDestroy() async end() {
        await tick();
        await container.close();
        log.push('closed');
      }
    }
    const container = new Container().register(Closer);
    await container.start();
    await container.close();
    expect(log).to.deep.equal(['closed']);
  });

  it('lets an async hook use a sibling that has not had its turn', async () => {
    @Injectable()
    class Second {}
    @Injectable({ deps: [provider(Second)] })
    class First {
      constructor(private second: () => Second) {}
      @PostConstruct() async init() {
        await tick();
        log.push(this.second().constructor.name);
      }
    }
    @Injectable({ deps: [First, Second] })
    class Both {}
    await new Container().getAsync(Both);
    expect(log).to.deep.equal(['Second']);
  });
});
