import { mock } from 'node:test';
import { expect } from 'chai';
import sinon from 'sinon';
import { Container, lazy, token } from 'proxybeans';

// The spies of Jest and Vitest are tested under those runners, in spec/compatibility.

class Counter {
  #count = 0;
  add(step: number) {
    return (this.#count += step);
  }
  addTwice() {
    this.add(1);
    return this.add(1);
  }
}

const OBJECTS: Record<string, () => object> = {
  'an instance': () => new Counter(),
  'an instance that binds its methods': () => {
    const counter = new Counter();
    return Object.assign(counter, { addTwice: counter.addTwice.bind(counter) });
  },
  'an object literal': () => ({
    count: 0,
    add(step: number) {
      return (this.count += step);
    },
    addTwice: Counter.prototype.addTwice,
  }),
};

const SPIES: Record<string, (bean: any, key: string) => { calls(): number; restore(): void }> = {
  'sinon.spy': (bean, key) => {
    const spy = sinon.spy(bean, key);
    return { calls: () => bean[key].callCount, restore: () => spy.restore() };
  },
  "sinon's callThrough": (bean, key) => {
    const stub = sinon.stub(bean, key).callThrough();
    return { calls: () => bean[key].callCount, restore: () => stub.restore() };
  },
  'node:test': (bean, key) => {
    const spy = mock.method(bean, key);
    return { calls: () => bean[key].mock.callCount(), restore: () => spy.mock.restore() };
  },
};

for (const [library, spyOn] of Object.entries(SPIES)) {
  describe(`a spy of ${library}`, () => {
    for (const [kind, make] of Object.entries(OBJECTS)) {
      for (const route of ['proxy', 'lazy proxy']) {
        it(`on the ${route} of ${kind} runs the advice once, misses self-calls and restores`, () => {
          const advised: string[] = [];
          const Subject = make() instanceof Counter ? Counter : token<Counter>('Subject');
          const bean: Counter = new Container()
            .register({ provide: Subject, useFactory: make as () => Counter })
            .intercept(
              'execution(* *(..))',
              (call) => (advised.push(call.methodName), call.proceed()),
            )
            .get(route === 'proxy' ? Subject : (lazy(() => Subject) as any));
          const originals = [bean.add, bean.addTwice];
          const spies = [spyOn(bean, 'add'), spyOn(bean, 'addTwice')];

          expect([bean.add(5), bean.addTwice()]).to.deep.equal([5, 7]);
          expect(spies.map((spy) => spy.calls())).to.deep.equal([1, 1]);
          for (const spy of spies) spy.restore();
          expect([bean.add, bean.addTwice]).to.have.ordered.members(originals);
          expect(bean.addTwice()).to.equal(9);
          expect(advised).to.deep.equal(['add', 'addTwice', 'addTwice']);
        });
      }
    }
  });
}

describe('two node:test spies on one method', () => {
  it('run its advice once', () => {
    const bean = new Container()
      .register(Counter)
      .intercept('within(Counter)', (call) => Number(call.proceed()) * 10)
      .get(Counter);
    const spies = [mock.method(bean, 'add'), mock.method(bean, 'add')];
    expect(bean.add(1)).to.equal(10);
    expect(spies.map((spy) => spy.mock.callCount())).to.deep.equal([1, 1]);
  });
});
