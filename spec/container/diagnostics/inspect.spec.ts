import { inspect } from 'node:util';
import { expect } from 'chai';
import {
  all,
  Aspect,
  Bean,
  Before,
  Configuration,
  Container,
  factory,
  Inject,
  Injectable,
  Intercept,
  lazy,
  pointcut,
  provider,
  token,
  type Invocation,
} from 'proxybeans';
import { addMethod, namedClass } from '../../support/traces.js';

const logged = (call: Invocation) => call.proceed();

@Injectable({ scope: 'request' })
class Cart {}

@Injectable()
class Stock {
  @Intercept(logged) reserve() {}
  async count() {}
}

@Injectable({ deps: [Stock, provider(Cart)] })
class Orders {
  constructor(_stock: Stock, _cart: () => Cart) {}
}

@Aspect()
class Audit {
  @Before('within(Stock)') record() {}
}

describe('container.inspect', () => {
  const shop = () => new Container().register(Orders, Audit);

  it('is plain data', () => {
    const inspection = shop().inspect();
    const record = {
      kind: 'before',
      source: 'Audit.record',
      origin: 'aspect',
      pointcut: 'within(Stock)',
    };
    expect(JSON.parse(JSON.stringify(inspection))).to.deep.equal(inspection);
    expect(inspection.advice).to.deep.equal([{ ...record, matches: 2 }]);
    expect(inspection.beans[0]).to.deep.equal({
      id: 'stock',
      name: 'stock',
      label: 'Stock',
      kind: 'class',
      scope: 'singleton',
      lazy: false,
      proxied: true,
      provisional: false,
      tokens: ['Stock'],
      dependencies: [],
      methods: [
        {
          name: 'reserve',
          isAsync: false,
          chain: [
            { ...record, conditional: false },
            { kind: 'around', source: 'logged', origin: 'method @Intercept', conditional: false },
          ],
        },
        { name: 'count', isAsync: true, chain: [{ ...record, conditional: false }] },
      ],
    });
  });

  it('prints as text', () => {
    const inspection = shop().inspect();
    expect(inspect(inspection)).to.equal(String(inspection));
    expect(String(inspection).split('\n')).to.deep.equal([
      'Beans:',
      '  stock: Stock (singleton)',
      '    reserve: Audit.record → logged',
      '    count: Audit.record',
      '  orders: Orders (singleton)',
      '    needs stock, cart (provider)',
      '  audit: Audit (singleton, aspect)',
      '  cart: Cart (request)',
      '',
      '4 beans, 2 advised methods, 0 problems, 0 warnings.',
    ]);
  });

  it('draws a Mermaid flowchart', () => {
    expect(shop().inspect().toMermaid().split('\n  ')).to.deep.equal([
      'flowchart LR',
      'b0["<b>Stock</b><br>singleton<br>reserve: Audit.record → logged<br>count: Audit.record"]',
      'b1["<b>Orders</b><br>singleton"]',
      'b2{{"<b>Audit</b><br>singleton, aspect"}}',
      'b3["<b>Cart</b><br>request"]',
      'b1 --> b0',
      'b1 -.->|provider| b3',
    ]);
  });

  it('tells the kinds of dependency apart, also beside one that is missing', () => {
    @Injectable()
    class Guard {
      invoke = logged;
    }
    class Receipt {}
    @Injectable()
    @Intercept(Guard)
    class Till {
      @Inject(token('Absent')) absent: unknown;
      @Inject(all(Stock)) stocks: unknown;
      @Inject(lazy(() => Orders)) orders: unknown;
      @Inject(factory(Receipt)) newReceipt: unknown;
    }
    const { beans } = new Container().register(Till).inspect();
    expect(beans.find(({ id }) => id === 'till')!.dependencies).to.deep.equal([
      { bean: 'stock', place: 'field stocks', kind: 'list' },
      { bean: 'orders', place: 'field orders', kind: 'lazy' },
      { bean: 'receipt', place: 'field newReceipt', kind: 'factory' },
      { bean: 'guard', place: '@Intercept', kind: 'interceptor' },
    ]);
  });

  it('shows a @Bean method as needing its configuration, and not the reverse', () => {
    @Configuration()
    class Config {
      @Bean(token<number>('Port')) port() {
        return 80;
      }
    }
    const { beans } = new Container().register(Config).inspect();
    expect(
      beans.map(({ id, dependencies }) => [id, dependencies.map(({ bean }) => bean)]),
    ).to.deep.equal([
      ['config', []],
      ['port', ['config']],
    ]);
  });

  it('gives beans of one name ids of their own', () => {
    const container = new Container().register(
      ['a', 'a#2', 'a', 'a'].map((name) => ({ provide: token(name), useValue: 0 })),
    );
    expect(container.inspect().beans.map(({ id }) => id)).to.deep.equal(['a', 'a#2', 'a#3', 'a#4']);
  });

  it('still works on a broken container', () => {
    const Egg = token('Egg');
    const container = shop()
      .register({ provide: Egg, useFactory: (egg: unknown) => egg, deps: [Egg] })
      .intercept('within(', logged);
    const { problems, beans } = container.inspect();
    expect(problems).to.deep.equal(container.validate());
    expect(problems.map(({ code }) => code)).to.deep.equal([
      'CIRCULAR_DEPENDENCY',
      'INVALID_POINTCUT',
    ]);
    expect(beans[0]!.methods[0]!.chain).to.have.length(2);
  });

  it('reports a predicate that throws, once', () => {
    const failing = pointcut.where(() => {
      throw new Error('no such level');
    });
    const { problems, warnings } = shop().intercept(failing, logged).inspect();
    expect(problems).to.have.length(1);
    expect(problems[0]!.message).to.include('Stock.reserve: no such level');
    expect(warnings).to.deep.equal([]);
  });

  it('constructs nothing, and leaves registering and overriding open, as explain does', () => {
    const made: string[] = [];
    @Injectable()
    class Clock {
      constructor() {
        made.push(new.target.name);
      }
      now() {}
    }
    class FakeClock extends Clock {}
    @Aspect({ deps: [Clock] })
    class Timing {
      constructor(_clock: Clock) {
        made.push('Timing');
      }
      @Before('within(Stock)') start() {}
    }
    const container = shop().register(Timing, {
      provide: token('T'),
      useFactory: () => made.push('T'),
    });
    container.inspect();
    container.explain(Clock, 'now');
    expect(made).to.deep.equal([]);
    container.register(Stock).override({ provide: Clock, useClass: FakeClock });
    expect(container.explain(Clock, 'now').signature).to.equal('FakeClock.now');
    container.get(Stock).reserve();
    expect(made).to.deep.equal(['FakeClock', 'Timing']);
  });

  it('reports on 5,000 beans, and keeps each warning short', () => {
    const container = new Container().intercept('execution(* run(..))', async (call) =>
      call.proceed(),
    );
    const types: any[] = [];
    for (let index = 0; index < 5000; index++) {
      types.push(namedClass(`Bean${index}`));
      addMethod(types[index], 'run', () => {});
      const deps = index === 0 ? [] : [types[index >> 1]];
      container.register({ provide: types[index], useClass: types[index], deps } as any);
    }
    const { beans, advice, warnings } = container.inspect();
    expect([beans.length, advice[0]!.matches, warnings.length]).to.deep.equal([5000, 5000, 1]);
    expect(warnings[0]!.message.split('\n')).to.have.length.below(25);
  });
});
