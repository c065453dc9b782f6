import { inspect } from 'node:util';
import { expect } from 'chai';
import {
  all,
  Around,
  Aspect,
  Bean,
  Before,
  Configuration,
  Container,
  EventListener,
  EventPublisher,
  Injectable,
  Intercept,
  named,
  PostConstruct,
  PreDestroy,
  token,
  type Invocation,
} from 'proxybeans';
import { mockBean } from 'proxybeans/testing';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';

const Missing = token<object>('Missing');

abstract class Gateway {
  abstract charge(cents: number): Promise<string>;
  currency(): string {
    return 'EUR';
  }
}

@Injectable({ deps: [Missing] })
class Bank extends Gateway {
  #balance = 5;
  isOpen = true;
  constructor(_connection: object) {
    super();
  }
  get balance(): number {
    return this.#balance;
  }
  async charge(_cents: number): Promise<string> {
    return 'real';
  }
}

@Injectable({ deps: [Gateway] })
class Till {
  constructor(readonly gateway: Gateway) {}
  sell(): Promise<string> {
    return this.gateway.charge(250);
  }
}

describe('mockBean', () => {
  let container: Container;
  beforeEach(() => void (container = new Container()));
  afterEach(() => sinon.restore());

  for (const when of ['before', 'after']) {
    for (const mocked of [Bank, Gateway]) {
      it(`replaces a bean registered ${when} it, mocked as ${mocked.name}`, async () => {
        if (when === 'before') container.register(Bank);
        const mock = mockBean<Gateway>(container, mocked);
        if (when === 'after') container.register(Bank);
        mock.charge.resolves('stubbed');
        await container.register(Till).start();

        expect(await container.get(Till).sell()).to.equal('stubbed');
        expect(container.get(Gateway)).to.equal(mock).and.to.be.instanceOf(mocked);
        expect(container.get(all(Gateway))).to.have.length(1);
        sinon.assert.calledOnceWithExactly(mock.charge, 250);
      });
    }

    it(`answers to the name and tokens of a bean registered ${when} it`, () => {
      const Sender = token<{ send(): void }>('Sender');
      @Injectable({ provides: Sender, name: 'smtp' })
      class Mailer {
        send(): void {}
      }
      if (when === 'before') container.register(Mailer);
      const mock = mockBean(container, Mailer);
      if (when === 'after') container.register(Mailer);
      expect(container.get(named(Sender, 'smtp'))).to.equal(mock);
    });
  }

  it('stubs inherited methods, keeps async ones async, and runs no getter', async () => {
    const bank = mockBean(container, Bank);
    expect([bank.currency(), bank.balance, bank.isOpen]).to.deep.equal(Array(3).fill(undefined));
    expect(bank.charge(1)).to.be.instanceOf(Promise);
    bank.charge.rejects(new RangeError());
    expect(await rejectionOf(bank.charge(1))).to.be.instanceOf(RangeError);
    Object.assign(bank, { balance: 9 });
    expect(container.get(Bank).balance).to.equal(9);
  });

  it("makes an interface's stubs on first use, whatever they are called", async () => {
    const Store = token<{ get(key: string): number; reset(): void; name(): string }>('Store');
    const store = mockBean(container, Store);
    container.get(Store).reset();
    store.get.withArgs('a').returns(1);
    store.name.returns('main');

    expect((await container.getAsync(Store)).get('a')).to.equal(1);
    expect(container.get(Store).name()).to.equal('main');
    sinon.assert.calledOnce(store.reset);
    expect(JSON.stringify(store) + inspect(store)).to.equal('{}{}');
  });

  it('mocks a function', () => {
    const Clock = token<() => number>('Clock');
    mockBean(container, Clock, { callable: true }).returns(7);
    expect(container.get(Clock)()).to.equal(7);
  });

  for (const scope of ['request', 'prototype'] as const) {
    it(`is one mock for every instance of a ${scope} bean`, () => {
      @Injectable({ scope })
      class Cart {
        add(_sku: string): void {}
      }
      @Injectable({ deps: [Cart] })
      class Shop {
        constructor(readonly cart: Cart) {}
      }
      const cart = mockBean(container, Cart);
      container.runInRequest(() => container.get(Shop).cart.add('a'));
      container.runInRequest(() => container.get(Cart).add('b'));
      container.get(Shop).cart.add('outside');
      expect(cart.add.args).to.deep.equal([['a'], ['b'], ['outside']]);
    });
  }

  it('runs no hook and no advice, and hears the events that the bean listens to', async () => {
    const real = sinon.spy();
    class Sold {}
    @Injectable()
    class Ledger {
      @PostConstruct() open(): void {
        real();
      }
      @PreDestroy() shut(): void {
        real();
      }
      @Intercept(real) @EventListener(Sold) note(_event: Sold): void {
        real();
      }
    }
    const ledger = mockBean(container.register(Ledger), Ledger);
    const event = new Sold();
    await container.start();
    await container.get(EventPublisher).publish(event);
    await container.close();

    sinon.assert.calledOnceWithExactly(ledger.note, event);
    for (const unused of [real, ledger.open, ledger.shut]) sinon.assert.notCalled(unused);
  });

  it('lets calls through a mocked aspect or interceptor until it is told otherwise', () => {
    @Aspect()
    class Guard {
      @Around('bean(door)') check(_call: Invocation): unknown {
        throw new Error('denied');
      }
      @Before('bean(door)') log(): void {
        throw new Error('no log');
      }
    }
    @Injectable()
    class Limit {
      invoke(_call: Invocation): unknown {
        throw new Error('too many');
      }
    }
    @Injectable()
    class Door {
      @Intercept(Limit) open(): string {
        return 'open';
      }
    }
    const guard = mockBean(container.register(Guard), Guard);
    const limit = mockBean(container, Limit);

    expect(container.get(Door).open()).to.equal('open');
    sinon.assert.callOrder(guard.check, guard.log, limit.invoke);
    guard.check.returns('shut');
    expect(container.get(Door).open()).to.equal('shut');
  });

  it("names its stubs, and orders their calls with the sandbox's other fakes", () => {
    const sandbox = sinon.createSandbox();
    const [first, bank] = [sandbox.spy(), mockBean(container, Bank, { sandbox })];
    first();
    bank.currency();
    sandbox.assert.callOrder(first, bank.currency);
    expect(() => sandbox.assert.callOrder(bank.currency, first)).to.throw('Bank.currency');
    sandbox.resetHistory();
    expect(bank.currency.callCount).to.equal(0);
  });

  it('refuses a bean that is in use, a configuration class and bad arguments', () => {
    @Configuration()
    class Wiring {
      @Bean(Missing) connection(): object {
        return {};
      }
    }
    const refusal = (...args: unknown[]) => thrownBy(() => (mockBean as any)(...args));
    expectError(refusal(container, Wiring), 'INVALID_ARGUMENT', 'Mock the beans that it makes');
    container.register(Wiring, Bank).get(Till);
    expectError(refusal(container, Bank), 'LATE_REGISTRATION', 'Bank');
    expectError(refusal({}, Bank), 'INVALID_ARGUMENT', 'container given to mockBean()');
    expectError(refusal(container, undefined), 'INVALID_ARGUMENT', 'import cycle');
    expectError(refusal(container, Bank, { sandbox: {} }), 'INVALID_ARGUMENT', 'sinon sandbox');
  });
});
