import { expect } from 'chai';
import {
  advise,
  BeanPostProcessor,
  byName,
  Container,
  createAnnotation,
  Injectable,
  lazy,
  pointcut,
  property,
  token,
} from 'proxybeans';
import { expectError, thrownBy } from '../support/errors.js';

describe('uncommon beans and dependencies', () => {
  @Injectable()
  class Stock {
    count() {
      return 1;
    }
  }

  it('hands out the proxy that a post-processor has put in a bean’s place', () => {
    let replacement: object | undefined;
    @Injectable()
    class Doubling extends BeanPostProcessor {
      afterInit(bean: object) {
        return (replacement = advise(bean, (call) => 2 * (call.proceed() as number)));
      }
    }
    const stock = new Container().register(Doubling).get(Stock);
    expect([stock === replacement, stock.count()]).to.deep.equal([true, 2]);
  });

  it('gives a lazy map of beans by name', () => {
    const stocks = new Container().register(Stock).get(lazy(() => byName(Stock)));
    expect(stocks).to.be.instanceOf(Map);
    expect(stocks.get('stock')!.count()).to.equal(1);
  });

  it('says what a dependency may be', () => {
    const error = thrownBy(() => new Container().get(42 as any));
    expectError(error, 'UNKNOWN_DEPENDENCY', 'is 42', 'Name a class');
  });

  it('skips an annotated method of a bean that its factory has left out', async () => {
    const Task = createAnnotation('Task');
    class Cleaner {
      @Task() run() {
        return 'ran';
      }
    }
    const container = new Container().register({ provide: Cleaner, useFactory: () => null as any });
    const [task] = container.findAnnotated(Task) as any[];
    expect([task.member, await task.invoke()]).to.deep.equal(['run', undefined]);
  });

  it('trusts a parser that takes only a word for no', () => {
    const parse = (text: string) => text === 'off' || expect.fail('Not off.');
    const container = new Container({ properties: { sound: 'off' } });
    expect(container.get(property('sound', { parse }))).to.equal(true);
  });

  it('tells a token whose value each request brings', () => {
    const tokens = [token('User', { scope: 'request' }), token('Clock')];
    expect(tokens.map((each) => each.isRequestValue)).to.deep.equal([true, false]);
  });

  it('explains a pointcut with a control flow', () => {
    const within = pointcut.cflow('execution(* Orders.*(..))');
    const container = new Container().register(Stock).intercept(within, (call) => call.proceed());
    expect(JSON.stringify(container.explain(Stock, 'count'))).to.include('cflow(execution(');
  });
});
