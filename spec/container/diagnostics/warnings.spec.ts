import { expect } from 'chai';
import {
  Around,
  Aspect,
  BeanPostProcessor,
  Before,
  Container,
  createAnnotation,
  Inject,
  Injectable,
  Intercept,
  lazy,
  pointcut,
  PostConstruct,
  provider,
  token,
  type Invocation,
  type Pointcut,
} from 'proxybeans';
import { cache, retry } from 'proxybeans/advice';
import { RecordingDriver } from 'proxybeans/testing';
import { Transactional, TransactionManager } from 'proxybeans/transactions';

const logged = (call: Invocation) => call.proceed();
const Audited = createAnnotation('Audited');

@Injectable()
class Orders {
  @Audited() place() {}
  async cancel() {}
}

const transactions = (name?: string) =>
  new TransactionManager(new RecordingDriver(), { name }).providers;
const shop = () => new Container().register(Orders);
const advised = (selected: Pointcut) => shop().intercept(selected, logged);
const codes = (container: Container) => container.inspect().warnings.map(({ code }) => code);

/** Asserts that there is one warning, and gives it. */
function expectWarning(container: Container, code: string, ...phrases: string[]) {
  expect(codes(container)).to.deep.equal([code]);
  const warning = container.inspect().warnings[0]!;
  for (const phrase of [...phrases, '\nFix: ']) expect(warning.message).to.include(phrase);
  return warning;
}

describe('the warnings of container.inspect', () => {
  describe('of a pointcut that matches nothing', () => {
    it('names the advice and the pointcut', () => {
      @Aspect()
      class Audit {
        @Before('execution(* save*(..))') saves() {}
        @Before('execution(* place(..))') places() {}
      }
      const { path, message } = expectWarning(
        shop().register(Audit),
        'UNMATCHED_POINTCUT',
        'Audit.saves matches no known method: execution(* save*(..))',
      );
      expect(path).to.deep.equal(['Audit']);
      expect(message).not.to.include('may be wrong');
    });

    it('does not count beans that are never advised, and says which would match', () => {
      const container = new Container()
        .register({ provide: Orders, useValue: new Orders() })
        .intercept('within(Orders)', logged);
      expectWarning(container, 'UNMATCHED_POINTCUT', 'Orders is a value');
    });

    it('gives the benefit of the doubt to a predicate that throws for a bean that is off', () => {
      class Archive {
        store() {}
      }
      const throwing = pointcut.where(({ type }) => type === Archive && expect.fail('planned'));
      const container = shop()
        .register({ provide: Archive, useClass: Archive, profile: 'never' })
        .intercept(throwing, logged);
      expect(codes(container)).to.deep.equal([]);
    });

    it('counts a match that each call decides', () => {
      expect(codes(advised('args(Number, Number)'))).to.deep.equal([]);
    });
  });

  describe('of a misspelt name', () => {
    for (const [expression, near] of [
      ['within(Ordres)', 'Orders'],
      ['execution(* orders.*(..))', 'Orders'],
      ['@annotation(Audtied)', 'Audited'],
      ['bean(order)', 'orders'],
      ['within(Orders) && !@annotation(Audite)', 'Audited'],
    ] as const) {
      it(`suggests ${near} for ${expression}`, () => {
        expectWarning(advised(expression), 'UNKNOWN_NAME', `Did you mean ${near}?`, expression);
      });
    }

    it('reports a dead alternative in a pointcut that matches', () => {
      expectWarning(advised('within(Orders) || within(Gone)'), 'UNKNOWN_NAME', 'class named Gone');
    });

    it('leaves alone argument classes, base classes and exclusions that nothing uses yet', () => {
      class Express extends Orders {}
      const container = new Container()
        .register(Express)
        .intercept('target(Orders) && args(Order) && !@annotation(Quiet)', logged);
      expect(codes(container)).to.deep.equal([]);
    });
  });

  describe('while a factory has not run', () => {
    class Smtp {
      send() {}
    }
    const Mailer = token<Smtp>('Mailer');
    const withMailer = (selected: Pointcut) =>
      advised(selected).register({ provide: Mailer, useFactory: () => new Smtp() });

    it('admits the doubt, and has none once it has run', () => {
      const container = withMailer('within(Smtp)');
      expectWarning(container, 'UNMATCHED_POINTCUT', 'This may be wrong: what Mailer will hold');
      container.get(Mailer);
      expect(codes(container)).to.deep.equal([]);
    });

    it('says nothing of a pointcut that aims at that bean', () => {
      abstract class Ledger {
        abstract post(): void;
      }
      const container = withMailer('bean(mailer) && execution(* send(..))')
        .register({ provide: Ledger, useFactory: () => ({ post() {} }) })
        .intercept(pointcut.method(Ledger, 'post'), logged)
        .intercept('target(Ledger)', logged);
      expect(codes(container)).to.deep.equal([]);
    });

    it('has no doubt when the name rules that bean out', () => {
      for (const expression of ['bean(orders) && within(Smtp)', '!bean(mailer) && within(Smtp)']) {
        const { message } = expectWarning(withMailer(expression), 'UNMATCHED_POINTCUT');
        expect(message).not.to.include('may be wrong');
      }
    });
  });

  describe('of an annotation that nothing carries', () => {
    const Remembered = createAnnotation('Remembered');
    const Forgotten = createAnnotation('Forgotten');
    @Aspect()
    class Memory {
      @Around(Remembered) remember() {}
      @Around(pointcut.where((method) => method.annotation(Forgotten) !== undefined)) forget() {}
    }

    it('gives one warning for the whole aspect', () => {
      expectWarning(
        shop().register(Memory),
        'UNUSED_ANNOTATION',
        'No known bean carries @Remembered or @Forgotten.',
        'Memory (@Remembered, @Forgotten)',
      );
    });

    it('gives none once a part of the aspect is in use', () => {
      class Prices {
        @Remembered() of() {}
      }
      expect(codes(shop().register(Memory, Prices))).to.deep.equal([]);
    });

    it("gives one for all the library's own advice", () => {
      const container = shop().register(retry(), cache(), transactions());
      expectWarning(container, 'UNUSED_ANNOTATION', '@Retryable', '@Cacheable', '@Transactional');
    });

    it('says what a transaction manager that no method names is looking for', () => {
      class Ledger {
        @Transactional() async post() {}
      }
      const container = new Container().register(Ledger, transactions(), transactions('archive'));
      expectWarning(container, 'UNMATCHED_POINTCUT', 'It looks for @Transactional');
      expect(container.explain(Ledger, 'post').skipped[0]!.reason).to.include(
        'looks for @Transactional',
      );
    });

    it('does not blame an annotation that the pointcut excludes', () => {
      const selected = pointcut.not(Remembered).and('execution(* save(..))');
      expectWarning(advised(selected), 'UNMATCHED_POINTCUT');
    });
  });

  describe('of advice on a bean that is not proxied', () => {
    class Stock {
      @Intercept(logged) reserve() {}
      @Audited() count() {}
      list() {}
    }

    it('lists the methods that ask for advice, on proxy: false and on a value', () => {
      for (const recipe of [{ useClass: Stock, proxy: false }, { useValue: new Stock() }]) {
        const container = advised(Audited)
          .intercept('execution(* *(..))', logged)
          .register({ provide: Stock, ...recipe });
        const { path, message } = expectWarning(
          container,
          'NOT_PROXIED',
          'Stock.reserve (@Intercept)',
          'Stock.count (@Audited)',
        );
        expect(path).to.deep.equal(['Stock']);
        expect(message).not.to.include('Stock.list');
      }
    });

    it('covers an annotation with a check, even if its advice is not registered', () => {
      @Injectable({ proxy: false })
      class Ledger {
        @Transactional() async post() {}
      }
      expectWarning(shop().register(Ledger), 'NOT_PROXIED', 'Ledger.post (@Transactional)');
    });

    it('covers aspects', () => {
      @Aspect()
      class Audit {
        @Before('@annotation(Audited)') @Audited() record() {}
      }
      expectWarning(shop().register(Audit), 'NOT_PROXIED', 'aspects are never advised');
    });

    it("leaves alone annotations that no advice reads, and another container's bean", () => {
      const container = new Container().register(
        { provide: Orders, useValue: new Orders() },
        { provide: Stock, useValue: new Container().register(Stock).get(Stock) },
      );
      expect(codes(container)).to.deep.equal([]);
    });
  });

  describe('of async advice on a synchronous method', () => {
    const slow = async (call: Invocation) => call.proceed();

    it('lists only the synchronous methods', () => {
      const container = shop().intercept('within(Orders)', slow);
      const { message } = expectWarning(
        container,
        'ASYNC_ADVICE_ON_SYNC_METHOD',
        'slow',
        'Orders.place',
      );
      expect(message).to.include('get a promise').and.not.include('Orders.cancel');
      expect(codes(shop().intercept('execution(async * *(..))', slow))).to.deep.equal([]);
    });

    it('gives one warning for an interceptor on many methods', () => {
      @Intercept(slow)
      class Stock {
        reserve() {}
        count() {}
      }
      expectWarning(
        shop().register(Stock),
        'ASYNC_ADVICE_ON_SYNC_METHOD',
        'Stock.reserve',
        'Stock.count',
      );
    });

    it('says that before-advice will throw', () => {
      @Aspect()
      class Audit {
        @Before(Audited) async record() {}
      }
      expectWarning(shop().register(Audit), 'ASYNC_ADVICE_ON_SYNC_METHOD', 'Each call throws');
    });
  });

  describe('of a prototype held by a singleton', () => {
    @Injectable({ scope: 'prototype' })
    class Draft {}
    const holding = (dependency: any, scope: any = 'singleton') => {
      class Editor {
        @Inject(dependency) draft: unknown;
      }
      return new Container().register({ provide: Editor, useClass: Editor, scope });
    };

    it('names both, also through lazy()', () => {
      for (const dependency of [Draft, lazy(() => Draft)]) {
        const { path } = expectWarning(holding(dependency), 'CAPTIVE_PROTOTYPE', 'provider(Draft)');
        expect(path).to.deep.equal(['Editor', 'Draft']);
      }
    });

    it('leaves alone providers, and holders that are short-lived themselves', () => {
      expect(codes(holding(provider(Draft)))).to.deep.equal([]);
      expect(codes(holding(Draft, 'request'))).to.deep.equal([]);
    });
  });

  describe('of a bean that post-processors depend on', () => {
    @Injectable()
    class Reports {
      @Inject(Orders) orders: unknown;
    }
    const processing = (dependency: any) => {
      class Stamper extends BeanPostProcessor {
        @Inject(dependency) reports: unknown;
      }
      return new Container().register(Stamper);
    };

    it('gives the path from the post-processor', () => {
      const { warnings } = processing(Reports).inspect();
      expect(warnings.map(({ code, path }) => [code, ...path])).to.deep.equal([
        ['NOT_POST_PROCESSED', 'Stamper', 'Reports'],
        ['NOT_POST_PROCESSED', 'Stamper', 'Reports', 'Orders'],
      ]);
    });

    it('is cured by lazy()', () => {
      expect(codes(processing(lazy(() => Reports)))).to.deep.equal([]);
    });
  });

  it("warns of a hook that asks for advice itself, and not of one under its class's", () => {
    @Transactional()
    class Schema {
      @PostConstruct() async check() {}
      @PostConstruct() @Transactional() async migrate() {}
    }
    expectWarning(
      new Container().register(transactions(), Schema),
      'ADVISED_HOOK',
      'Schema.migrate has @Transactional',
    );
  });
});
