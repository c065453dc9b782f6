import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import {
  advise,
  AopContext,
  Container,
  createAnnotation,
  getTarget,
  Injectable,
  Intercept,
  isProxy,
  type Interceptor,
  type Invocation,
} from 'proxybeans';
import { Transactional } from 'proxybeans/transactions';
import { expectError, thrownBy } from '../support/errors.js';

const tag =
  (name: string): Interceptor =>
  (call) =>
    `${name}(${call.proceed()})`;

class Tagging {
  invoke(call: Invocation) {
    return `object(${call.proceed()})`;
  }
}

describe('advise', () => {
  @Injectable()
  @Intercept(tag('class'))
  class Stock {
    #sku = 'pen';
    @Intercept(tag('method')) reserve() {
      return this.#sku;
    }
    @Intercept(tag('first'), { order: 1 }) viaSelf() {
      return this.reserve();
    }
  }

  it("runs its interceptors, the first outermost, and then the object's own", () => {
    const bare = new Stock();
    const stock = advise(bare, tag('a'), new Tagging());
    expect(stock.reserve()).to.equal('a(object(class(method(pen))))');
    expect(stock.viaSelf()).to.equal('first(a(object(class(pen))))');
    expect([isProxy(stock), getTarget(stock) === bare, bare.reserve()]).to.deep.equal([
      true,
      true,
      'pen',
    ]);
  });

  it('keeps two proxies of one object apart', () => {
    const bare = Object.freeze({ name: () => 'x' });
    const proxies = [advise(bare, tag('a')), advise(bare, tag('b'))];
    expect(proxies.map((proxy) => proxy.name())).to.deep.equal(['a(x)', 'b(x)']);
  });

  it('adds to a proxy, whose own advice still runs once', () => {
    for (const inner of [advise(new Stock()), new Container().get(Stock)]) {
      expect(advise(inner, tag('a')).reserve()).to.equal('a(class(method(pen)))');
    }
  });

  it('serves annotations and AopContext', async () => {
    const Role = createAnnotation<string>('Role');
    class Reports {
      @Role('admin') async purge() {
        await tick();
        const { beanName, signature, attributes } = AopContext.currentInvocation();
        return [beanName, signature, attributes.get('role'), AopContext.currentProxy() === reports];
      }
    }
    const reports = advise(new Reports(), (call) => {
      call.attributes.set('role', call.annotation(Role));
      return call.proceed();
    });
    expect(await reports.purge()).to.deep.equal(['reports', 'Reports.purge', 'admin', true]);
  });

  it('refuses what only a container could do', () => {
    class Named {
      @Intercept(Tagging) run() {}
    }
    class Orders {
      @Transactional() async place() {}
    }
    expectError(
      thrownBy(() => advise({}, Tagging as any)),
      'INVALID_ARGUMENT',
      'new Tagging()',
    );
    expectError(
      thrownBy(() => advise(new Named())),
      'INVALID_ARGUMENT',
      'new Tagging()',
    );
    expectError(
      thrownBy(() => advise(new Orders())),
      'NO_TRANSACTION_MANAGER',
      'advise()',
      'Orders.place',
    );
  });

  it('refuses what has no methods to advise, and what is no interceptor', () => {
    for (const object of [null, 1, Stock, () => {}, Buffer.alloc(1)]) {
      expectError(
        thrownBy(() => advise(object as any)),
        'INVALID_ARGUMENT',
        'given to advise()',
      );
    }
    expectError(
      thrownBy(() => advise({}, undefined as any)),
      'INVALID_ARGUMENT',
      'advise()',
    );
  });
});
