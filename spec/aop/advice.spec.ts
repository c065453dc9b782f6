import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import sinon from 'sinon';
import {
  After,
  AfterReturning,
  AfterThrowing,
  AopContext,
  Around,
  Aspect,
  Before,
  Container,
  getTarget,
  Inject,
  Injectable,
  Intercept,
  pointcut,
  PostConstruct,
  token,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { addMethod, namedClass } from '../support/traces.js';

@Injectable()
class Service {
  sync(work: () => unknown) {
    return work();
  }
  async async(work: () => unknown) {
    return work();
  }
}

function aspectWith(decorator: any, body: (...args: any[]) => unknown, where = 'within(Service)') {
  const type = namedClass('Audit');
  addMethod(type, 'advice', body, decorator(where));
  Aspect()(type);
  return type;
}
const serviceWith = (...aspects: any[]) => new Container().register(aspects).get(Service);
const failure = new Error('failure');
const fail = () => {
  throw failure;
};

describe('an interceptor', () => {
  it('is a function, an object or a class with dependencies, which is never advised', () => {
    const Mark = token<string>('Mark');
    @Injectable({ deps: [Mark] })
    class Marking {
      constructor(private mark: string) {}
      invoke(call) {
        return this.wrap(call.proceed());
      }
      wrap(text: string) {
        return this.mark + text;
      }
    }
    const object = {
      mark: 'o',
      invoke(call) {
        return this.mark + call.proceed();
      },
    };
    @Injectable()
    class Marked {
      @Intercept((call) => `f${call.proceed()}`, object, Marking) run() {
        return '.';
      }
    }
    const container = new Container()
      .register({ provide: Mark, useValue: 'c' })
      .intercept('execution(* *(..))', (call) => `*${call.proceed()}`);

    expect(container.get(Marked).run()).to.equal('*foc.');
    expect(container.get(Marking).wrap('.')).to.equal('c.');
  });

  it('sees the call', () => {
    const spy = sinon.spy((call) => call.proceed());
    const service = new Container().intercept('within(Service)', spy).get(Service);
    service.sync(Number);

    const [call] = spy.firstCall.args;
    expect([call.target, call.proxy]).to.have.ordered.members([getTarget(service), service]);
    expect([call.beanName, call.methodName, call.signature, call.args, call.isAsync]).to.deep.equal(
      ['service', 'sync', 'Service.sync', [Number], false],
    );
  });

  it('reruns the whole remaining chain at each proceed, concurrent ones too', async () => {
    @Injectable()
    class Echo {
      @Intercept(
        (call) => Promise.all([call.proceed([1]), call.proceed([2]), call.proceed()]),
        async (call) => `${await tick(call.args[0])}:${await call.proceed()}`,
      )
      async echo(x: number): Promise<unknown> {
        return x;
      }
    }
    expect(await new Container().get(Echo).echo(3)).to.deep.equal(['1:1', '2:2', '3:3']);
  });

  it('is refused a proceed with anything but an array, or apart from its call', () => {
    const run = (interceptor) =>
      thrownBy(() =>
        new Container().intercept('within(Service)', interceptor).get(Service).sync(Number),
      );
    expectError(
      run((call) => call.proceed('a')),
      'INVALID_ARGUMENT',
      "Service.sync passed 'a'",
    );
    expectError(
      run(({ proceed }) => proceed()),
      'INVALID_ARGUMENT',
      'call.proceed()',
    );
  });

  it('reaches beans that were built, and methods that were taken, before it was added', () => {
    const container = new Container();
    const { sync } = container.get(Service);
    expect(sync(() => 1)).to.equal(1);
    container.intercept('within(Service)', () => 2);
    expect(sync(() => 1)).to.equal(2);
    container.register(
      aspectWith((where) => Before(where), fail, 'within(Nothing)'),
      { provide: token('T'), useValue: 1 },
    );
    expect(sync(() => 1)).to.equal(2);
  });

  it('has its chain worked out once for all instances and calls', () => {
    @Injectable({ scope: 'prototype' })
    class Ticket {
      punch() {}
    }
    const predicate = sinon.stub().returns(true);
    const container = new Container().intercept(pointcut.where(predicate), (call) =>
      call.proceed(),
    );
    for (let count = 0; count < 5; count++) container.get(Ticket).punch();
    sinon.assert.calledOnce(predicate);
  });
});

describe('an aspect', () => {
  it('has no effect until it is registered, and none in another container', () => {
    const Audit = aspectWith(Around, () => 'advised');
    expect(serviceWith(Audit).sync(() => 'plain')).to.equal('advised');
    expect(serviceWith().sync(() => 'plain')).to.equal('plain');
  });

  it('inherits advice, and may be request-scoped', () => {
    let count = 0;
    abstract class Base {
      id = ++count;
      @Around('within(Service)') advice() {
        return this.id;
      }
    }
    @Aspect({ scope: 'request' })
    class Sub extends Base {}
    const container = new Container().register(Sub);
    const twice = () =>
      container.runInRequest(() => [1, 2].map(() => container.get(Service).sync(fail)));
    expect([twice(), twice()]).to.deep.equal([
      [1, 1],
      [2, 2],
    ]);
  });

  it('is ready before any hook calls an advised bean, however it is built', async () => {
    @Aspect()
    class Slow {
      prefix = '';
      @PostConstruct() async init() {
        this.prefix = await tick('ready ');
      }
      @Around('within(Service)') advice(call) {
        return this.prefix + call.proceed();
      }
    }
    class Early {
      @Inject(Service) service!: Service;
      seen: unknown;
      @PostConstruct() init() {
        this.seen = this.service.sync(() => 'call');
      }
    }
    const started = new Container().register(Early, Slow);
    await started.start();
    expect(started.get(Early).seen).to.equal('ready call');
    expect((await new Container().register(Early, Slow).getAsync(Early)).seen).to.equal(
      'ready call',
    );
  });

  describe('that matches everything and depends on an advised bean', () => {
    @Injectable()
    class Log {
      write() {}
      async send() {
        await tick();
      }
    }
    const containerWith = (decorator: any, body: any) => {
      const Audit = aspectWith(decorator, body, 'execution(* *(..))');
      Inject(Log)(Audit.prototype, 'log');
      return new Container().register(Audit);
    };

    it('still advises that bean, and is not advised itself', () => {
      const seen: string[] = [];
      const container = containerWith(Before, function (this: any, call) {
        seen.push(call.signature);
        if (call.beanName !== 'log') this.log.write();
      });
      container.get(Service).sync(Number);
      expect(seen).to.deep.equal(['Service.sync', 'Log.write']);
    });

    it('gets a named error when it runs away', () => {
      const container = containerWith(Before, function (this: any) {
        this.log.write();
      });
      expectError(
        thrownBy(() => container.get(Service).sync(Number)),
        'ADVICE_RECURSION',
        'Log.write',
        '!target(Log)',
      );
    });

    it('gets that error across await, before or after the method', async () => {
      const before = containerWith(Before, async function (this: any) {
        await tick();
        await this.log.send();
      });
      const after = containerWith(Around, async function (this: any, call) {
        await call.proceed();
        await this.log.send();
      });
      for (const container of [before, after]) {
        expectError(await rejectionOf(container.get(Service).async(Number)), 'ADVICE_RECURSION');
      }
    });
  });

  it("lets a method recur through its proxy, or poll from a timer, past that error's limit", async () => {
    const service = serviceWith(
      aspectWith(Around, (call) => (call.isAsync ? call.proceed().then((x) => x) : call.proceed())),
    );
    const recur = (method: string, left: number) =>
      service[method](() => (left === 0 ? 'done' : recur(method, left - 1)));
    const poll = (left: number, done: any) =>
      service.async(
        () => void setImmediate(() => (left === 0 ? done('done') : poll(left - 1, done))),
      );
    expect([
      recur('sync', 300),
      await recur('async', 300),
      await new Promise((done) => poll(300, done)),
    ]).to.deep.equal(['done', 'done', 'done']);
  });
});

describe('advice and promises', () => {
  it('runs after-advice when the promise of any method settles', async () => {
    const seen: unknown[] = [];
    const service = serviceWith(
      aspectWith(AfterReturning, async (_call, result) => seen.push(await tick(result))),
      aspectWith(AfterThrowing, async (_call, error) => seen.push(await tick(error))),
    );
    expect(await service.sync(() => tick(1))).to.equal(1);
    expect(await rejectionOf(service.sync(() => tick().then(fail)))).to.equal(failure);
    expect(seen).to.deep.equal([1, failure]);
  });

  it('refuses async before-advice on a method that is not async, which does not run', () => {
    const work = sinon.spy();
    const service = serviceWith(aspectWith(Before, () => Promise.reject(failure)));
    expectError(
      thrownBy(() => service.sync(work)),
      'ASYNC_ADVICE',
      'before advice Audit.advice',
      'Service.sync',
    );
    sinon.assert.notCalled(work);
  });

  it("refuses async after-advice on a synchronous result, and keeps the method's error", () => {
    const service = serviceWith(aspectWith(After, async () => {}));
    expectError(
      thrownBy(() => service.sync(Number)),
      'ASYNC_ADVICE',
    );
    expect(thrownBy(() => service.sync(fail)).cause).to.equal(failure);
  });

  it('has an async method reject, and give a promise, whatever its advice does', async () => {
    expect(await rejectionOf(serviceWith(aspectWith(Before, fail)).async(Number))).to.equal(
      failure,
    );
    const service = serviceWith(
      aspectWith(Around, (call) => call.proceed().then((x) => x + 1)),
      aspectWith(Around, () => 1),
    );
    expect(await service.async(fail)).to.equal(2);
  });

  it('leaves a foreign thenable unstarted', () => {
    const query = { then: sinon.spy() };
    const advice = sinon.spy();
    expect(serviceWith(aspectWith(AfterReturning, advice)).sync(() => query)).to.equal(query);
    sinon.assert.calledOnceWithExactly(advice, sinon.match.any, sinon.match.same(query));
    sinon.assert.notCalled(query.then);
  });

  it('keeps the current call in advice, before and after await', async () => {
    const seen: unknown[] = [];
    const look = () => void seen.push(AopContext.currentProxy());
    const service = serviceWith(aspectWith(Before, look), aspectWith(After, look));
    await service.async(tick);
    expect(seen).to.have.ordered.members([service, service]);
  });

  it('leaves results and errors as they were, under any chain of pass-through advice', async () => {
    const passThrough = [
      [Around, (call) => call.proceed()],
      [Around, (call) => call.proceed([...call.args])],
      ...[Before, After, AfterReturning, AfterThrowing].map((kind) => [kind, () => 'ignored']),
    ] as [unknown, any][];
    const shapes = fc.constantFrom('sync', 'promise', 'async');
    const chains = fc.array(fc.constantFrom(...passThrough), { maxLength: 8 });
    await fc.assert(
      fc.asyncProperty(
        chains,
        shapes,
        fc.boolean(),
        fc.anything(),
        async (chain, shape, throws, value) => {
          const service = serviceWith(...chain.map(([kind, body]) => aspectWith(kind, body)));
          const work = () => {
            if (throws) throw value;
            return value;
          };
          if (shape === 'sync') {
            expect(
              Object.is(throws ? thrownBy(() => service.sync(work)) : service.sync(work), value),
            ).to.equal(true);
            return;
          }
          const promise =
            shape === 'async' ? service.async(work) : service.sync(async () => work());
          expect(Object.is(await (throws ? rejectionOf(promise) : promise), value)).to.equal(true);
        },
      ),
      { seed: 1, numRuns: 200 },
    );
  });
});
