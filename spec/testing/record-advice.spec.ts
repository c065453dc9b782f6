import { setImmediate as turn } from 'node:timers/promises';
import Bluebird from 'bluebird';
import { expect } from 'chai';
import {
  After,
  AfterReturning,
  AfterThrowing,
  AopContext,
  Around,
  Aspect,
  Before,
  Container,
  Injectable,
  Intercept,
  type Interceptor,
  type Invocation,
} from 'proxybeans';
import { mockBean, recordAdvice, spyBeans } from 'proxybeans/testing';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';

const pass: Interceptor = (call) => call.proceed();

@Aspect()
class Audit {
  @Around('bean(stock)') time(call: Invocation): unknown {
    return call.proceed();
  }
  @Before('bean(stock)') check(): void {}
  @After('bean(stock)') finish(): void {}
  @AfterReturning('bean(stock)') succeed(): void {}
  @AfterThrowing('bean(stock)') fail(): void {}
}

@Injectable()
class Stock {
  now(work: () => unknown): unknown {
    return work();
  }
  async later(work: () => unknown): Promise<unknown> {
    await turn();
    return work();
  }
}

@Injectable()
class Desk {
  @Intercept(pass) give(value: any): any {
    return value;
  }
  @Intercept(pass) async wait(promise: Promise<unknown>): Promise<unknown> {
    return promise;
  }
  async relay(promise: Promise<unknown>): Promise<void> {
    await turn();
    await AopContext.currentProxy<Desk>(this).wait(promise);
  }
}

function deferred() {
  let resolve!: (value?: unknown) => void, reject!: (error: unknown) => void;
  const promise = new Promise((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

/** The reasons of the rejections that nothing handled during `work`. */
async function unhandledDuring(work: () => void): Promise<unknown[]> {
  const others = process.listeners('unhandledRejection');
  const reasons: unknown[] = [];
  process.removeAllListeners('unhandledRejection').on('unhandledRejection', (r) => reasons.push(r));
  try {
    work();
    await turn();
    await turn();
  } finally {
    process.removeAllListeners('unhandledRejection');
    for (const listener of others) process.on('unhandledRejection', listener);
  }
  return reasons;
}

describe('recordAdvice', () => {
  let container: Container;
  beforeEach(() => void (container = new Container().register(Audit, Stock, Desk)));
  afterEach(() => sinon.restore());

  it("ends a call when another library's promise settles", async () => {
    const desk = container.get(Desk);
    const recording = recordAdvice(container);
    await desk.give(Bluebird.delay(1));
    await desk.give(Bluebird.delay(1).throw(new Error())).catch(() => {});
    expect(recording.steps.filter((step) => step.endsWith('Desk.give'))).to.deep.equal([
      'enter Desk.give',
      'return Desk.give',
      'enter Desk.give',
      'throw Desk.give',
    ]);
  });

  for (const method of ['now', 'later'] as const) {
    for (const [exit, advice] of [
      ['return', 'succeed'],
      ['throw', 'fail'],
    ]) {
      it(`lists each step of a call to ${method}() that ends in a ${exit}`, async () => {
        const stock = container.get(Stock);
        const recording = recordAdvice(container);
        const outcome = new Error();
        const work = exit === 'throw' ? sinon.stub().throws(outcome) : () => outcome;
        const call = async () => stock[method](work);

        expect(await (exit === 'throw' ? rejectionOf(call()) : call())).to.equal(outcome);
        expect(recording.steps).to.deep.equal([
          'enter Audit.time',
          'enter Audit.check',
          'return Audit.check',
          `enter Stock.${method}`,
          `${exit} Stock.${method}`,
          `enter Audit.${advice}`,
          `return Audit.${advice}`,
          'enter Audit.finish',
          'return Audit.finish',
          `${exit} Audit.time`,
        ]);
      });
    }
  }

  for (const exposeProxy of [true, false]) {
    it(`tells concurrent calls apart, with exposeProxy: ${exposeProxy}`, async () => {
      container = new Container({ exposeProxy });
      const recording = recordAdvice(container);
      const [slow, quick] = [deferred(), deferred()];
      const desk = container.get(Desk);
      const both = Promise.allSettled([desk.relay(slow.promise), desk.relay(quick.promise)]);
      await turn();
      quick.reject(new Error());
      await turn();
      expect(recording.calls[2]!.steps).to.deep.equal(['enter pass', 'enter Desk.wait']);
      slow.resolve();
      await both;

      expect(
        recording.calls.map(({ id, callerId, steps }) => [id, callerId, steps.join(', ')]),
      ).to.deep.equal([
        [1, undefined, 'enter Desk.relay, return Desk.relay'],
        [2, undefined, 'enter Desk.relay, throw Desk.relay'],
        [3, 1, 'enter pass, enter Desk.wait, return Desk.wait, return pass'],
        [4, 2, 'enter pass, enter Desk.wait, throw Desk.wait, throw pass'],
      ]);
      expect(recording.callsTo('Desk.wait')[1]!.args[0]).to.equal(quick.promise);
    });
  }

  it('lists promises in the order in which they settle, even within one tick', () => {
    const recording = recordAdvice(container);
    const [first, second, third] = [deferred(), deferred(), deferred()];
    for (const { promise } of [first, second, third]) container.get(Desk).give(promise);
    second.promise.catch(() => {});
    third.resolve(new Promise(() => {}));
    second.reject(new Error());
    first.resolve('<rejected>');
    expect(recording.steps.slice(6)).to.deep.equal([
      'throw Desk.give',
      'throw pass',
      'return Desk.give',
      'return pass',
    ]);
  });

  it('shows a chain that is run twice, or not at all', () => {
    const twice: Interceptor = (call) => [call.proceed(), call.proceed([2])];
    const cached: Interceptor = (call) => (call.args[0] === 0 ? 0 : call.proceed());
    container.intercept('bean(desk)', cached).intercept('bean(desk)', twice);
    const recording = recordAdvice(container);
    container.get(Desk).give(0);
    container.get(Desk).give(1);
    expect(recording.calls.map(({ args, entered }) => ({ args, entered }))).to.deep.equal([
      { args: [0], entered: ['cached'] },
      { args: [1], entered: ['cached', 'twice', 'pass', 'Desk.give', 'pass', 'Desk.give'] },
    ]);
  });

  describe('changes nothing', () => {
    it('in what comes back, and starts no lazy thenable or promise', () => {
      const then = sinon.spy();
      class LazyQuery extends Promise<void> {
        override then = then as any;
      }
      recordAdvice(container);
      for (const value of [1, { then }, new LazyQuery(() => {}), Promise.resolve()]) {
        expect(container.get(Desk).give(value) === value).to.equal(true);
      }
      sinon.assert.notCalled(then);
    });

    it('for a result that cannot be printed', async () => {
      const result = Object.defineProperty({}, Symbol.toStringTag, { get: sinon.stub().throws() });
      const recording = recordAdvice(container);
      expect((await container.get(Desk).give(Promise.resolve(result))) === result).to.equal(true);
      expect(recording.steps.at(-1)).to.equal('return pass');
    });

    it('in the tick on which a call settles', async () => {
      const ticks = async () => {
        let [count, isDone] = [0, false];
        const call = container.get(Desk).wait(Promise.resolve());
        for (call.then(() => (isDone = true)); !isDone; count++) await null;
        return count;
      };
      const without = await ticks();
      recordAdvice(container);
      expect(await ticks()).to.equal(without);
    });

    it('in which rejections go unhandled', async () => {
      const handling: Interceptor = (call) => {
        const promise = call.proceed() as Promise<unknown>;
        if (call.args[1]) promise.catch(() => {});
        return promise;
      };
      const desk: any = container.intercept('bean(desk)', handling).get(Desk);
      const work = () => {
        desk.give(Promise.reject('dropped'));
        desk.wait(Promise.reject('dropped async'));
        desk.give(Promise.reject('handled by advice'), true);
        desk.wait(Promise.reject('handled by advice async'), true);
        desk.wait(Promise.reject('handled by the caller')).catch(() => {});
      };
      expect(await unhandledDuring(work)).to.deep.equal(['dropped', 'dropped async']);
      recordAdvice(container);
      expect(await unhandledDuring(work)).to.deep.equal(['dropped', 'dropped async']);
    });
  });

  it('gives spies that sinon can order with mocks and other spies', () => {
    const desk = mockBean(container, Desk);
    const recording = recordAdvice(container);
    const stock = spyBeans(container, Stock);
    const [check, finish] = [recording.spy('Audit.check'), recording.spy('Audit.finish')];
    const work = () => desk.give(1);
    container.get(Stock).now(work);

    sinon.assert.callOrder(check, stock.now, desk.give, finish);
    sinon.assert.calledOnceWithExactly(recording.spy('Stock.now'), work);
    sinon.assert.notCalled(recording.spy('Audit.fail'));
    expect(() => sinon.assert.callOrder(finish, check)).to.throw(
      'were called as Audit.check, Audit.finish',
    );
  });

  it('refuses a name that it could never record, and offers near matches', () => {
    const recording = recordAdvice(container);
    sinon.assert.notCalled(recording.spy('pass'));
    const refusal = (name: any) => thrownBy(() => recording.spy(name));
    expectError(refusal('Audit.chekc'), 'UNKNOWN_NAME', 'Did you mean Audit.check?');
    expectError(refusal('Desk.giv'), 'UNKNOWN_NAME', 'Did you mean Desk.give?');
    expectError(refusal(Stock), 'INVALID_ARGUMENT', 'the function Stock');
    const asMethod = thrownBy(() => recording.callsTo('Audit.check'));
    expectError(asMethod, 'UNKNOWN_NAME', "no method named 'Audit.check'");
  });

  it('clears and stops, also with a call in flight, and apart from other recordings', async () => {
    const [cleared, stopped] = [recordAdvice(container), recordAdvice(container)];
    const desk = container.get(Desk);
    const pending = desk.wait(turn());
    cleared.clear();
    stopped.stop();
    await pending;
    desk.give(1);
    new Container().get(Desk).give(2);

    expect(cleared.entered).to.deep.equal(['pass', 'Desk.give']);
    expect(cleared.steps).to.have.length(4);
    expect(cleared.spy('pass').args).to.deep.equal([[1]]);
    expect(stopped.steps).to.deep.equal(['enter pass', 'enter Desk.wait']);
  });

  it('draws who called whom, when advice proceeds from the context of another call', async () => {
    const waiting: (() => void)[] = [];
    const batch: Interceptor = (call) =>
      new Promise((resolve) => {
        waiting.push(() => resolve(call.proceed()));
        if (waiting.length === 2) for (const run of waiting) run();
      });
    @Injectable()
    class Scale {
      @Intercept(batch) weigh(grams: number): unknown {
        if (grams < 0) throw new RangeError();
        return container.get(Desk).give(grams);
      }
    }
    const recording = recordAdvice(container);
    await Promise.allSettled([container.get(Scale).weigh(1), container.get(Scale).weigh(-1)]);

    expect(recording.toMermaid().split('\n  ')).to.deep.equal([
      'sequenceDiagram',
      'actor p0 as caller',
      'participant p1 as batch',
      'participant p2 as scale',
      'participant p3 as pass',
      'participant p4 as desk',
      'p0->>+p1: (1) around weigh',
      'p0->>+p1: (2) around weigh',
      'p1->>+p2: (1) weigh',
      'p2->>+p3: (3) around give',
      'p3->>+p4: (3) give',
      'p4-->>-p3: (3) return',
      'p3-->>-p2: (3) return',
      'p2-->>-p1: (1) return',
      'p1-->>-p0: (1) return',
      'p1->>+p2: (2) weigh',
      'p2--x-p1: (2) throw',
      'p1--x-p0: (2) throw',
    ]);
  });
});
