import { expect } from 'chai';
import sinon from 'sinon';
import {
  all,
  Before,
  Bean,
  Container,
  createAnnotation,
  Inject,
  Injectable,
  Intercept,
  lazy,
  named,
  property,
  provider,
  token,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';
import { namedClass } from '../../support/traces.js';

function chainOf(length: number, scope: any, asDependency = (type: any): any => type): any[] {
  const types: any[] = [];
  for (let index = 0; index < length; index++) {
    types.push(namedClass(`Link${index}`));
    Injectable({ scope, deps: index > 0 ? [asDependency(types[index - 1])] : [] })(types[index]);
  }
  return types;
}

describe('validation', () => {
  it('reports every problem at once, and builds nothing', async () => {
    const built = sinon.spy();
    const Mailer = token('Mailer');
    abstract class Payments {}
    class Cards extends Payments {}
    class Invoices extends Payments {}
    class Healthy {
      constructor() {
        built();
      }
    }
    @Injectable({ deps: [Mailer] })
    class Notifier {}
    @Injectable({ deps: [Payments, property('shop.url')] })
    class Checkout {
      @Inject(Notifier) notifier!: Notifier;
    }
    @Injectable({ deps: [Checkout] })
    class Shop {}
    class Hen {}
    @Injectable({ deps: [Hen] })
    class Egg {}
    Inject(Egg)(Hen.prototype, 'egg');
    const container = new Container({ properties: { 'shop.uri': '' } }).register(
      Healthy,
      Notifier,
      Shop,
      Cards,
      Invoices,
      Hen,
      { provide: token('Mailers'), useValue: 1 },
    );

    const error = await rejectionOf(container.start());

    expect(error.message).to.equal(`Cannot start the container: 4 problems.

1) [MISSING_BEAN] No bean provides Mailer.
   Requested by:
     Shop (parameter 1)
     Checkout (field notifier)
     Notifier (parameter 1)
   Did you mean Mailers?
   Fix: Register { provide: Mailer, useValue | useFactory | useClass }. If each request brings it, register { provide: Mailer, scope: 'request' }.

2) [AMBIGUOUS_BEAN] 2 beans provide Payments, where one is needed.
   Requested by:
     Shop (parameter 1)
     Checkout (parameter 1)
   Candidates:
     'cards' (Cards)
     'invoices' (Invoices)
   Fix: Make exactly one primary: true, or ask for named(Payments, name) or all(Payments).

3) [MISSING_PROPERTY] The property 'shop.url' is not set.
   Requested by:
     Shop (parameter 1)
     Checkout (parameter 2)
   Did you mean shop.uri?
   Fix: Pass it in new Container({ properties }), or give property() a default.

4) [CIRCULAR_DEPENDENCY] Hen depends on itself.
   The cycle:
     Hen (field egg) needs Egg
     Egg (parameter 1) needs Hen
   Fix: Ask for lazy(() => Hen) or provider(Hen) in Egg, or move what they share into another bean.`);
    expect(error.code).to.equal('MISSING_BEAN');
    expect(error.problems.map(({ path }) => path)).to.deep.equal([
      ['Shop', 'Checkout', 'Notifier', 'Mailer'],
      ['Shop', 'Checkout', 'Payments'],
      ['Shop', 'Checkout', 'shop.url'],
      ['Hen', 'Egg', 'Hen'],
    ]);
    expect(container.validate()).to.deep.equal(error.problems);
    sinon.assert.notCalled(built);
  });

  it('words a get of what is not there', () => {
    class Stock {}
    expect(thrownBy(() => new Container().get(Stock)).message).to
      .equal(`Cannot get Stock: 1 problem.

1) [MISSING_BEAN] No bean provides Stock.
   Fix: Mark Stock @Injectable(), or register a bean that extends or provides it.`);
  });

  it('words a parameter that nothing names', () => {
    @Injectable()
    class Orders {
      constructor(readonly stock: object) {}
    }
    expect(new Container().register(Orders).validate()[0]!.message).to
      .equal(`The dependency for parameter 1 of Orders is unknown: no type was emitted for it.
Requested by:
  Orders (parameter 1)
Fix: Name it in deps: [...], or with @Inject(token) on the parameter.`);
  });

  it('reaches lazy, request and prototype beans, and what is only provided or lazy', () => {
    const providers = [
      { lazy: true, deps: [token('A')] },
      { scope: 'request', deps: [token('B')] },
      { scope: 'prototype', deps: [provider(token('C')), lazy(() => token('D'))] },
    ].map((options) => ({ provide: token('Bean'), useFactory: () => 1, ...options }));
    const problems = new Container().register(providers as any).validate();
    expect(problems.map(({ path }) => path.at(-1))).to.deep.equal(['A', 'B', 'C', 'D']);
  });

  it('checks only what a get needs when the container is not started', () => {
    @Injectable({ deps: [token('Absent')] })
    class Broken {}
    class Fine {}
    expect(new Container().register(Broken, Fine).get(Fine)).to.be.instanceOf(Fine);
  });

  const Twin = token('Twin');
  const [First, Second] = [token('First'), token('Second')];
  abstract class Plugin {}
  class Guard {
    invoke() {}
  }
  const Sync = createAnnotation('Sync', {
    check: ({ method }) =>
      method.isAsync ? { code: 'NOT_SYNC', message: `${method.signature} is async.` } : undefined,
  });
  const cases: [string, () => unknown, string, string][] = [
    [
      'two tokens of one name',
      () => [
        { provide: token('Twin'), useValue: 1 },
        { provide: First, useExisting: Twin },
      ],
      'MISSING_BEAN',
      'A different token is also called Twin',
    ],
    [
      'a wrong name',
      () => [
        { provide: Twin, useValue: 1 },
        { provide: First, useFactory: () => 1, deps: [named(Twin, 'other')] },
      ],
      'MISSING_BEAN',
      "'twin' (Twin)",
    ],
    [
      'two primaries',
      () =>
        [1, 2]
          .map((useValue) => ({ provide: Plugin, useValue, primary: true }))
          .concat({ provide: First, useExisting: Plugin } as any),
      'AMBIGUOUS_BEAN',
      '2 primary beans',
    ],
    [
      'a circle of aliases',
      () => [
        { provide: First, useExisting: Second },
        { provide: Second, useExisting: First },
      ],
      'CIRCULAR_DEPENDENCY',
      'First (useExisting) needs Second',
    ],
    [
      'a bean that needs itself, twice',
      () => ({ provide: First, useFactory: () => 1, deps: [First, First] }),
      'CIRCULAR_DEPENDENCY',
      'First depends on itself',
    ],
    [
      'undefined from an import cycle',
      () => ({ provide: Guard, useClass: Guard, deps: [undefined] }),
      'UNKNOWN_DEPENDENCY',
      'Guard (parameter 1)\nFix: An import cycle',
    ],
    [
      'undefined inside all()',
      () => ({ provide: Guard, useClass: Guard, deps: [all(undefined as any)] }),
      'UNKNOWN_DEPENDENCY',
      'import cycle',
    ],
    [
      'a factory with too few deps',
      () => ({ provide: First, useFactory: (a: unknown) => a }),
      'UNKNOWN_DEPENDENCY',
      'parameter 1 of the factory of First',
    ],
    [
      'an interceptor class that is no bean',
      () => {
        @Intercept(Guard)
        class Guarded {}
        return Guarded;
      },
      'MISSING_BEAN',
      'Guarded (@Intercept)',
    ],
    [
      '@Inject() with no emitted type',
      () => {
        class Vague {
          @Inject() plugin!: Plugin;
        }
        return Vague;
      },
      'UNKNOWN_DEPENDENCY',
      'field plugin of Vague',
    ],
    [
      'advice outside an aspect',
      () => {
        class Audit {
          @Before('within(*)') log() {}
        }
        return Audit;
      },
      'INVALID_DECORATOR',
      '@Before on Audit.log has no effect',
    ],
    [
      '@Bean outside a configuration',
      () => {
        class Beans {
          @Bean(First) first() {}
        }
        return Beans;
      },
      'INVALID_DECORATOR',
      '@Bean on Beans.first has no effect',
    ],
    [
      "an annotation's own check, once for a class",
      () => {
        @Sync()
        class Jobs {
          async a() {}
          async b() {}
        }
        return Jobs;
      },
      'NOT_SYNC',
      'Jobs.a is async.',
    ],
  ];
  for (const [title, providers, code, phrase] of cases) {
    it(`finds ${title}`, () => {
      const problems = new Container().register(providers() as any).validate();
      expect(problems.map((problem) => problem.code)).to.deep.equal([code]);
      expect(problems[0]!.message).to.include(phrase);
    });
  }

  it("runs an annotation's check on the class that a factory turns out to make", () => {
    class Jobs {
      @Sync() async run() {}
    }
    const container = new Container().register({ provide: First, useFactory: () => new Jobs() });
    expectError(
      thrownBy(() => container.get(First)),
      'NOT_SYNC',
      'Jobs.run is async.',
    );
  });

  describe('of depth', () => {
    for (const scope of ['singleton', 'request', 'prototype']) {
      for (const asDependency of [undefined, all]) {
        it(`lets a chain of 200 ${scope} beans be built${asDependency ? ' through lists' : ''}`, () => {
          const last = chainOf(200, scope, asDependency).at(-1);
          const container = new Container();
          expect(container.runInRequest(() => container.get(last))).to.be.instanceOf(last);
        });
      }
    }

    for (const length of [201, 5000]) {
      it(`refuses a chain of ${length}, once and briefly, and does not call it circular`, () => {
        const error = thrownBy(() => new Container().get(chainOf(length, 'prototype').at(-1)));
        expectError(
          error,
          'DEPENDENCY_TOO_DEEP',
          '1 problem',
          'Link200 heads a chain of more than 200 beans',
        );
        expect(error.message.split('\n').length).to.be.below(30);
      });
    }
  });
});
