import { inspect } from 'node:util';
import { expect } from 'chai';
import {
  AfterThrowing,
  all,
  Around,
  Aspect,
  Before,
  Container,
  createAnnotation,
  Injectable,
  Intercept,
  named,
  pointcut,
  PostConstruct,
  token,
  type Invocation,
} from 'proxybeans';
import { expectError, thrownBy } from '../../support/errors.js';

const logged = (call: Invocation) => call.proceed();
const timed = (call: Invocation) => call.proceed();
const Audited = createAnnotation<{ level?: number }>('Audited');
const sources = (entries: readonly { source: string }[]) => entries.map(({ source }) => source);

@Injectable()
class Stock {
  @Intercept(logged)
  reserve(_sku: string) {}

  reserveTwo(a: string, b: string) {
    this.reserve(a);
    this.reserve(b);
  }

  @Audited()
  count() {}

  get size() {
    return 0;
  }

  plain = () => {};
}

@Aspect({ order: 1 })
class Audit {
  @Before('within(Stock) && execution(* save*(..))')
  saves() {}

  @Around('execution(* reserve(..)) && args(String)')
  reservations(call: Invocation) {
    return call.proceed();
  }

  @AfterThrowing('bean(stock)', { type: RangeError })
  failures() {}
}

describe('container.explain', () => {
  it('gives the chain and the failed terms as plain data', () => {
    const explanation = new Container().register(Audit).explain(Stock, 'reserve');
    const audit = { origin: 'aspect', order: 1 };
    expect(explanation.chain).to.deep.equal([
      {
        ...audit,
        kind: 'around',
        source: 'Audit.reservations',
        pointcut: 'execution(* reserve(..)) && args(String)',
        conditional: true,
      },
      {
        ...audit,
        kind: 'afterThrowing',
        source: 'Audit.failures',
        pointcut: 'bean(stock)',
        errorType: 'RangeError',
        conditional: false,
      },
      { kind: 'around', source: 'logged', origin: 'method @Intercept', conditional: false },
    ]);
    expect(explanation.skipped.map(({ failedTerms }) => failedTerms)).to.deep.equal([
      ['execution(* save*(..))'],
    ]);
    expect(JSON.parse(JSON.stringify(explanation))).to.deep.equal(explanation);
  });

  it('prints the same text through String() and console.log', () => {
    const explanation = new Container().register(Audit).explain(Stock, 'reserve');
    expect(inspect(explanation)).to.equal(String(explanation));
    expect(String(explanation).split('\n')).to.deep.equal([
      "Stock.reserve (bean 'stock')",
      '',
      'Runs, from the outside in:',
      '  1. Audit.reservations (around, aspect, order 1)',
      '     only on calls that match execution(* reserve(..)) && args(String)',
      '  2. Audit.failures (afterThrowing RangeError, aspect, order 1)',
      '     matches bean(stock)',
      '  3. logged (around, method @Intercept)',
      '',
      'Does not run:',
      '  - Audit.saves (before, aspect, order 1)',
      '    does not match execution(* save*(..))',
      '',
      'Notes:',
      '  - this.reserve() in Stock.reserveTwo is a self-call, which runs no advice. Write AopContext.currentProxy(this).reserve().',
      '  - An aspect that is not named here is not registered. Pass its class to container.register().',
    ]);
  });

  it('names every alternative that failed, and a negation that did', () => {
    const container = new Container()
      .intercept('within(Orders) || @annotation(Audited)', logged)
      .intercept(pointcut.within(Stock).not('execution(* reserve*(..))'), timed);
    expect(container.explain(Stock, 'reserve').skipped.map((s) => s.failedTerms)).to.deep.equal([
      ['within(Orders)', '@annotation(Audited)'],
      ['!execution(* reserve*(..))'],
    ]);
  });

  it('does not trip over a predicate that counts on the term before it', () => {
    const loud = pointcut
      .annotated(Audited)
      .and(pointcut.where((m) => m.annotation(Audited)!.level! > 1));
    const { skipped } = new Container().intercept(loud, timed).explain(Stock, 'reserve');
    expect(skipped[0]!.failedTerms).to.deep.equal(['annotated(Audited)']);
  });

  it('points to registration when an annotation has no advice, or an aspect is switched off', () => {
    @Aspect({ when: () => false })
    class Off {}
    const text = String(new Container().register(Off).explain(Stock, 'count'));
    expect(text).to.include('No advice runs.');
    expect(text).to.include('No registered pointcut names @Audited');
    expect(text).to.include('The aspect Off is off');
    expect(
      String(new Container().intercept(Audited, timed).explain(Stock, 'count')),
    ).not.to.include('No registered pointcut');
  });

  it('says that hooks and protocol methods go unadvised', () => {
    @Injectable()
    class Shelf {
      @PostConstruct() open() {}
      *[Symbol.iterator]() {}
    }
    const container = new Container().intercept('within(Shelf)', timed);
    expect(container.explain(Shelf, 'open').notes[0]).to.include('@PostConstruct');
    const { chain, notes } = container.explain(Shelf, Symbol.iterator);
    expect(chain).to.deep.equal([]);
    expect(notes[0]).to.include('the platform calls');
  });

  @Injectable()
  class Guard {
    invoke(call: Invocation) {
      return call.proceed();
    }
  }
  for (const [reason, provider, type, method] of [
    ['has proxy: false', { provide: Stock, useClass: Stock, proxy: false }, Stock, 'reserve'],
    ['is a value', { provide: Stock, useValue: new Stock() }, Stock, 'reserve'],
    ['is an aspect', Audit, Audit, 'saves'],
    ['is an interceptor', Guard, Guard, 'invoke'],
  ] as any[]) {
    it(`gives no chain for a bean that ${reason}`, () => {
      const container = new Container().register(provider).intercept('execution(* *(..))', Guard);
      const { chain, skipped, notes } = container.explain(type, method);
      expect(chain).to.deep.equal([]);
      expect(skipped.find(({ source }) => source === 'Guard')!.reason).to.include(reason);
      expect(notes[0]).to.include(reason);
    });
  }

  describe('on what a factory makes', () => {
    const Mailer = token<{ send(): Promise<void> }>('Mailer');

    it('says what it assumes until the bean is built, and then reads the bean', () => {
      const container = new Container()
        .register({ provide: Mailer, useFactory: () => ({ async send() {} }) })
        .intercept('execution(async * *(..))', timed);
      expect(container.explain(Mailer, 'send').notes[0]).to.include('comes from a factory');
      container.get(Mailer);
      const { chain, notes } = container.explain(Mailer, 'send');
      expect(sources(chain)).to.deep.equal(['timed']);
      expect(notes.join()).not.to.include('factory');
      expectError(
        thrownBy(() => container.explain(Mailer, 'sned')),
        'INVALID_ARGUMENT',
        'Did you mean send?',
      );
    });

    it('follows a factory that hands on another bean', () => {
      const Same = token<Stock>('Same');
      const container = new Container()
        .register({ provide: Same, useFactory: (stock: Stock) => stock, deps: [Stock] })
        .intercept('bean(stock)', timed)
        .intercept('bean(same)', logged);
      container.get(Same);
      expect(sources(container.explain(Same, 'count').chain)).to.deep.equal(['timed']);
    });
  });

  it('takes an annotated function field for a method', () => {
    @Injectable()
    class Handlers {
      @Intercept(logged) onSave = async () => {};
    }
    const container = new Container().intercept('execution(async * *(..))', timed);
    expect(container.explain(Handlers, 'onSave').notes[0]).to.include('is a field');
    container.get(Handlers);
    expect(sources(container.explain(Handlers, 'onSave').chain)).to.deep.equal(['timed', 'logged']);
  });

  it('finds a bean by name, class name, alias and named()', () => {
    const Inventory = token<Stock>('Inventory');
    const container = new Container().register(Stock, { provide: Inventory, useExisting: Stock });
    for (const each of ['stock', 'Stock', 'inventory', Inventory, named(Stock, 'stock')])
      expect(container.explain(each, 'reserve').signature).to.equal('Stock.reserve');
  });

  it('works on a broken container, and lists its problems', () => {
    const container = new Container().intercept('within(', logged).intercept('bean(stock)', timed);
    const { chain, problems } = container.explain(Stock, 'count');
    expect(sources(chain)).to.deep.equal(['timed']);
    expect(problems.map(({ code }) => code)).to.deep.equal(['INVALID_POINTCUT']);
  });

  it('refuses what it cannot explain, with the fix', () => {
    const container = new Container().register(
      { provide: Stock, useClass: Stock, name: 'east', primary: true },
      { provide: Stock, useClass: Stock, name: 'west' },
    );
    const failure = (bean: any, method?: any) => thrownBy(() => container.explain(bean, method));
    expectError(failure(Stock, 'reserv'), 'INVALID_ARGUMENT', 'Did you mean reserve?');
    expectError(failure(Stock, 'size'), 'INVALID_ARGUMENT', 'Getters');
    expectError(failure(Stock, 'plain'), 'INVALID_ARGUMENT', 'A function in a field');
    expectError(failure(Stock), 'INVALID_ARGUMENT', "a method's name");
    expectError(failure(Audit, 'saves'), 'MISSING_BEAN', 'container.register(Audit)');
    expectError(failure('eats', 'count'), 'MISSING_BEAN', 'Did you mean east?');
    expectError(failure('Stock', 'count'), 'AMBIGUOUS_BEAN', 'east', 'west');
    expectError(failure(all(Stock), 'count'), 'INVALID_ARGUMENT', 'several beans');
    expectError(failure(undefined, 'count'), 'UNKNOWN_DEPENDENCY', 'import cycle');
  });
});
