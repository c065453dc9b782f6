import { expect } from 'chai';
import {
  After,
  Aspect,
  Container,
  getTarget,
  Injectable,
  Intercept,
  PostConstruct,
  token,
  type Interceptor,
} from 'proxybeans';
import { mockBean, spyBeans } from 'proxybeans/testing';
import sinon from 'sinon';
import { expectError, thrownBy } from '../support/errors.js';

const doubled: Interceptor = (call) => call.proceed([(call.args[0] as number) * 2]);

class Counter {
  #total = 0;
  @Intercept(doubled) add(amount: number): number {
    return (this.#total += amount);
  }
  addTwice(amount: number): void {
    this.add(amount);
    this.add(amount);
  }
  async read(): Promise<number> {
    return this.#total;
  }
}

describe('spyBeans', () => {
  let container: Container;
  beforeEach(() => void (container = new Container()));
  afterEach(() => sinon.restore());

  const Tally = token<Counter>('Tally');
  for (const scope of ['singleton', 'request', 'prototype'] as const) {
    for (const built of ['before', 'after']) {
      for (const frozen of [false, true]) {
        for (const provide of [Counter, Tally]) {
          const bean = `${frozen ? 'frozen ' : ''}${scope} ${provide.name}`;
          it(`sees each call once, beneath the advice, on a ${bean} built ${built} it`, () => {
            const useFactory = () => (frozen ? Object.freeze(new Counter()) : new Counter());
            container.register({ provide, useFactory, scope } as any);
            container.runInRequest(() => {
              const early = built === 'before' ? container.get(provide) : undefined;
              const spies = spyBeans(container, provide);
              const counter = early ?? container.get(provide);

              expect([counter.add(1), counter.add(2)]).to.deep.equal([2, 6]);
              expect(spies.add.args).to.deep.equal([[2], [4]]);
              expect(spies.add.returnValues).to.deep.equal([2, 6]);
              expect(spies.add.firstCall.thisValue).to.equal(getTarget(counter));
              spies.restore();
              expect(counter.add(1)).to.equal(8);
              expect(spies.add.callCount).to.equal(2);
              expect(Object.getPrototypeOf(counter)).to.equal(Counter.prototype);
            });
          });
        }
      }
    }
  }

  it('sees self-calls, which no advice does', () => {
    const counter = container.register({ provide: Counter, useClass: Counter }).get(Counter);
    const spies = spyBeans(container, Counter);
    counter.addTwice(1);
    expect(spies.add.args).to.deep.equal([[1], [1]]);
    sinon.assert.callOrder(spies.addTwice, spies.add);
  });

  it('sees a method that was taken off the bean earlier, and one spied on by hand, once', () => {
    const counter = container.register(Counter).get(Counter);
    const { add } = counter;
    const spies = spyBeans(container, Counter);
    add(1);
    const own = sinon.spy(getTarget(counter), 'add');
    counter.add(2);
    expect(spies.add.args).to.deep.equal([[2], [4]]);
    expect(own.args).to.deep.equal([[4]]);
  });

  it('shows a call to each of two sets of spies', () => {
    container.register({ provide: Counter, useClass: Counter, scope: 'prototype' });
    const counter = container.get(Counter);
    const sets = [spyBeans(container, Counter), spyBeans(container, Counter)];
    counter.add(1);
    counter.add(2);
    for (const spies of sets) expect(spies.add.args).to.deep.equal([[2], [4]]);
  });

  it('covers subclasses and abstract methods, and leaves other containers alone', () => {
    abstract class Channel {
      abstract send(text: string): void;
    }
    @Injectable()
    class Mail extends Channel {
      send(): void {}
    }
    @Injectable({ scope: 'prototype' })
    class Sms extends Channel {
      send = (): void => {};
    }
    const { send } = spyBeans(container, Channel);
    container.get<Channel>(Mail).send('mail');
    container.get<Channel>(Sms).send('sms');
    new Container().get<Channel>(Mail).send('elsewhere');
    expect(send.args).to.deep.equal([['mail'], ['sms']]);
  });

  it('follows an alias, and not the other beans of its class', () => {
    const Main = token<Counter>('Main');
    const Other = token<Counter>('Other');
    const spies = spyBeans(container, Main);
    container.register(
      { provide: Tally, useFactory: () => new Counter() },
      { provide: Other, useFactory: () => new Counter() },
      { provide: Main, useExisting: Tally },
    );
    container.get(Tally).add(1);
    container.get(Other).add(2);
    expect(spies.add.args).to.deep.equal([[2]]);
  });

  it('keeps an async method async for the chain', async () => {
    const seen: boolean[] = [];
    @Aspect()
    class Slow {
      @After('execution(async * Counter.*(..))') async wait(call): Promise<void> {
        seen.push(call.isAsync);
      }
    }
    const spies = spyBeans(container.register(Slow, Counter), Counter);
    const aspect = spyBeans(container, Slow);
    expect(await container.get(Counter).read()).to.equal(0);
    expect(seen).to.deep.equal([true]);
    expect(await spies.read.firstCall.returnValue).to.equal(0);
    sinon.assert.callOrder(spies.read, aspect.wait);
  });

  it('sees hooks, and a bean that freezes itself still works', () => {
    @Injectable()
    class Rates {
      @PostConstruct() seal(): void {
        Object.freeze(this);
      }
      self(): this {
        return this;
      }
    }
    const spies = spyBeans(container, Rates);
    const rates = container.get(Rates);
    expect(rates.self()).to.equal(rates);
    expect(Reflect.ownKeys(rates)).to.deep.equal([]);
    spies.restore();
    rates.self();
    expect([spies.seal.callCount, spies.self.callCount]).to.deep.equal([1, 1]);
  });

  for (const built of ['before', 'after']) {
    it(`sees values, object literals and beans with no proxy, built ${built} it`, () => {
      const Adder = token<{ add(amount: number): number }>('Adder');
      const literal = { add: (amount: number) => amount };
      const { add } = literal;
      container.register(
        { provide: Adder, useValue: literal },
        { provide: Adder, useFactory: () => Object.freeze({ add }) },
        { provide: Adder, useClass: Counter, proxy: false },
      );
      if (built === 'before') container.getAll(Adder);
      const spies = spyBeans(container, Adder);
      container.getAll(Adder).forEach((adder, index) => adder.add(index));
      expect(spies.add.args).to.deep.equal([[0], [1], [2]]);
      spies.restore();
      expect(literal.add).to.equal(add);
    });
  }

  it('leaves a mock among the beans working as a mock', () => {
    const mock = mockBean(container, Counter);
    const spies = spyBeans(container, Counter);
    const counter = container.get(Counter);
    mock.add.returns(5);
    expect(counter.add(1)).to.equal(5);
    expect([spies.add.args, mock.add.args]).to.deep.equal([[[1]], [[1]]]);
  });

  it('passes on whatever is thrown', () => {
    @Injectable()
    class Thrower {
      fail(thrown: unknown): void {
        throw thrown;
      }
    }
    const spies = spyBeans(container, Thrower);
    for (const thrown of [new RangeError(), undefined]) {
      expect(thrownBy(() => container.get(Thrower).fail(thrown))).to.equal(thrown);
    }
    sinon.assert.threw(spies.fail, 'RangeError');
  });

  it('is restored by its sandbox, or one method at a time', async () => {
    const sandbox = sinon.createSandbox();
    const counter = container.register(Counter).get(Counter);
    const spies = spyBeans(container, Counter, { sandbox });
    spies.add.restore();
    counter.addTwice(1);
    sandbox.restore();
    counter.addTwice(1);
    expect([spies.addTwice.callCount, spies.add.callCount]).to.deep.equal([1, 0]);
    expect(await counter.read()).to.equal(4);
  });

  it("spies on a bean's own method named restore", () => {
    @Injectable()
    class Backup {
      restore(_id: number): void {}
    }
    const spies = spyBeans(container, Backup);
    container.get(Backup).restore(1);
    container.get(Backup).restore(2);
    expect(spies.restore.args).to.deep.equal([[1], [2]]);
  });

  it('refuses what it could not see', () => {
    container.register({ provide: Tally, useValue: Object.freeze(new Counter()) as Counter });
    container.get(Tally);
    const refusal = (...args: unknown[]) => thrownBy(() => (spyBeans as any)(...args));
    expectError(refusal(container, Tally), 'INVALID_ARGUMENT', 'Tally.add', 'frozen');
    const User = token<object>('User', { scope: 'request' });
    expectError(refusal(container, User), 'INVALID_ARGUMENT', 'runInRequest');
    expectError(refusal(container, {}), 'INVALID_ARGUMENT', 'token given to spyBeans()');
  });
});
