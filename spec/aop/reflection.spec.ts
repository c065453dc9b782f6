import { inspect } from 'node:util';
import { expect } from 'chai';
import {
  advise,
  AopContext,
  Container,
  getTarget,
  Injectable,
  Intercept,
  lazy,
  token,
} from 'proxybeans';
import { expectError, thrownBy } from '../support/errors.js';

describe('a proxy that stands in for a bean', () => {
  @Injectable()
  class Stock {
    count() {
      return 1;
    }
  }

  function holding(dependency: any, container = new Container()) {
    @Injectable({ deps: [lazy(() => dependency)] })
    class Shop {
      constructor(readonly held: any) {}
    }
    return { container, proxy: container.get(Shop).held };
  }

  it('keeps a method that is assigned to it, and leaves the bean as it was', () => {
    const { container, proxy } = holding(Stock);
    proxy.count = () => 2;
    expect([proxy.count(), container.get(Stock).count()]).to.deep.equal([2, 1]);
  });

  it('passes a new prototype on to the bean', () => {
    class Outlet extends Stock {}
    const { container, proxy } = holding(Stock);
    Object.setPrototypeOf(proxy, Outlet.prototype);
    expect(getTarget(container.get(Stock))).to.be.instanceOf(Outlet);
  });

  it('cannot be frozen, and goes on working', () => {
    const { proxy } = holding(Stock);
    expect(() => Object.freeze(proxy)).to.throw(TypeError);
    expect(proxy.count()).to.equal(1);
  });

  it('refuses to stand for a primitive', () => {
    const Port = token<number>('Port');
    const container = new Container().register({ provide: Port, useFactory: () => 80 });
    const error = thrownBy(() => holding(Port, container).proxy.toFixed());
    expectError(error, 'INVALID_ARGUMENT', 'found 80', 'provider(token)');
  });
});

describe('an interceptor class', () => {
  it('is refused at the call if its bean has no invoke method', () => {
    @Injectable()
    class Timing {
      invoke() {}
    }
    @Injectable()
    class Stock {
      @Intercept(Timing) reserve() {}
    }
    const stock = new Container().register({ provide: Timing, useValue: {} as Timing }).get(Stock);
    expectError(
      thrownBy(() => stock.reserve()),
      'INVALID_ARGUMENT',
      'Stock.reserve has no invoke method',
    );
  });
});

describe('an invocation', () => {
  it('is logged as its signature and arguments', () => {
    class Stock {
      reserve(sku: string) {
        return sku;
      }
    }
    const stock = advise(new Stock(), (call) => inspect(call));
    expect(stock.reserve('pen')).to.equal("{ signature: 'Stock.reserve', args: [ 'pen' ] }");
  });

  it('cannot proceed from inside the method', () => {
    @Injectable()
    class Stock {
      reserve() {
        (AopContext.currentInvocation() as any).proceed();
      }
    }
    const error = thrownBy(() => new Container().get(Stock).reserve());
    expectError(error, 'INVALID_ARGUMENT', 'proceed was called', 'Stock.reserve');
  });
});
