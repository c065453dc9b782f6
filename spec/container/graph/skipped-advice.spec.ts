import { expect } from 'chai';
import { ContainerModule, postConstruct } from 'inversify';
import sinon from 'sinon';
import {
  Aspect,
  Bean,
  BeanPostProcessor,
  Before,
  Configuration,
  Container,
  createAnnotation,
  Injectable,
  Intercept,
  OnStart,
  pointcut,
  PostConstruct,
  PreDestroy,
  token,
  type Invocation,
} from 'proxybeans';
import { cache, Cacheable, retry, Retryable } from 'proxybeans/advice';
import { RecordingDriver } from 'proxybeans/testing';
import { Transaction, Transactional, TransactionManager } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';

const guard = (call: Invocation) => call.proceed();
const transactions = () => new TransactionManager(new RecordingDriver()).providers;
const containerOf = (...providers: any[]) =>
  new Container().register(transactions(), cache(), retry(), providers);

class Ledger {
  @Transactional() async post() {
    return Transaction.current() !== undefined;
  }
}

describe('an annotation that no advice can reach', () => {
  @Injectable({ proxy: false })
  @Retryable()
  class Bare {
    fetch() {}
  }
  class Hooks {
    @PostConstruct() @Transactional() async open() {}
    @PreDestroy() @Retryable() async shut() {}
  }
  @Aspect()
  class Audit {
    @Before('within(Ledger)') @Transactional() async record() {}
  }
  @Configuration()
  class Setup {
    @Bean(token<number>('Seed')) @Cacheable() seed() {
      return 1;
    }
  }
  class Stamper extends BeanPostProcessor {
    @Retryable() override afterInit() {}
  }

  for (const [provider, ...phrases] of [
    [
      { provide: Ledger, useClass: Ledger, proxy: false },
      '@Transactional on Ledger.post',
      'has proxy: false',
    ],
    [
      { provide: Ledger, useFactory: () => new Ledger(), proxy: false },
      '@Transactional on Ledger.post',
    ],
    [Bare, '@Retryable on Bare has no effect'],
    [Hooks, 'Hooks.open', 'Use @OnStart()', 'Hooks.shut', 'Use @OnStop()'],
    [Audit, 'Audit.record', 'aspects are never advised'],
    [Setup, 'Setup.seed', 'a @Bean method'],
    [Stamper, 'Stamper.afterInit'],
  ] as [unknown, ...string[]][]) {
    it(`fails the start: ${phrases[0]}`, async () => {
      expectError(
        await rejectionOf(containerOf(provider).start()),
        'INVALID_DECORATOR',
        ...phrases,
      );
    });
  }

  it("fails the first get, on inversify's hooks too", () => {
    class Schema {
      @postConstruct() @Transactional() async migrate() {}
    }
    const container = containerOf().load(
      new ContainerModule(({ bind }) => void bind(Schema).toSelf()),
    );
    expectError(
      thrownBy(() => container.get(Schema)),
      'INVALID_DECORATOR',
      '@postConstruct',
    );
  });

  it('is no problem where advice does run, or the class is only a token', async () => {
    let hadTransaction = false;
    @Transactional()
    class Schema {
      @PostConstruct() async check() {}
      @OnStart() @Transactional() async migrate() {
        hadTransaction = Transaction.current() !== undefined;
      }
    }
    const advised = containerOf(Ledger).get(Ledger);
    for (const useFactory of [() => advised, () => ({ post: async () => true })])
      await containerOf(Schema, { provide: Ledger, useFactory, proxy: false }).start();
    expect(hadTransaction).to.equal(true);
  });

  it('gives a proxy to a subclass that only inherits proxy: false', async () => {
    @Injectable({ proxy: false })
    class Base {}
    class Members extends Base {
      @Transactional() async add() {
        return Transaction.current() !== undefined;
      }
    }
    expect(await containerOf(Members).get(Members).add()).to.equal(true);
  });

  it('names its advice if a condition has left that out', () => {
    @Configuration({ profile: 'prod', imports: [transactions()] })
    class Database {}
    const [problem] = new Container().register(Database, Ledger).validate();
    expect(problem!.message)
      .to.include('needs a transaction manager')
      .and.include('imported by Database');
  });
});

describe('an annotation that is read at the start', () => {
  const Hourly = createAnnotation<number>('Hourly', {
    effect: (minute) => `runs it at minute ${minute}`,
    check: ({ value }) => (value < 60 ? undefined : { code: 'BAD_MINUTE', message: 'Too late.' }),
  });
  class Reports {
    @Hourly(5) send() {}
  }

  it('is explained and checked without a proxy, and is not called skipped', () => {
    class Late {
      @Hourly(60) send() {}
    }
    const container = new Container().register(
      [Reports, Late].map((type) => ({ provide: type, useClass: type, proxy: false })),
    );
    const { problems, warnings } = container.inspect();
    expect([problems.map(({ code }) => code), warnings]).to.deep.equal([['BAD_MINUTE'], []]);
    expect(container.explain(Reports, 'send').notes).to.include('@Hourly runs it at minute 5.');
  });

  it('is refused in a class that a factory shows only afterwards', async () => {
    const Job = token<Reports>('Job');
    const container = new Container().register({
      provide: Job,
      useFactory: () => new Reports(),
      lazy: true,
    });
    await container.start();
    expectError(
      thrownBy(() => container.get(Job)),
      'INVALID_DECORATOR',
      '@Hourly',
      'useClass',
    );
  });
});

describe('the warnings of start()', () => {
  @Injectable()
  class Till {
    open() {}
  }
  class Drawer {
    @Intercept(guard) count() {}
  }

  async function emitted(container: Container): Promise<any[]> {
    const emit = sinon.stub(process, 'emitWarning');
    await container.start().finally(() => emit.restore());
    return emit.args.map(([warning]) => warning);
  }
  const intercepting = (selected: any, ...providers: any[]) =>
    containerOf(Till, providers).intercept(selected, guard);

  for (const [title, make, code, phrase] of [
    [
      'a class that a minifier renamed',
      () => intercepting('within(VaultKeeper)'),
      'UNMATCHED_POINTCUT',
      'minifier',
    ],
    [
      'a pattern that no class fits',
      () => intercepting('execution(* *Keeper.*(..))'),
      'UNMATCHED_POINTCUT',
      'guard',
    ],
    [
      'one dead alternative',
      () => intercepting('within(Till) || within(VaultKeeper)'),
      'UNKNOWN_NAME',
      'VaultKeeper',
    ],
    [
      "a bean's name that is misspelt",
      () => intercepting('bean(tilll)'),
      'UNKNOWN_NAME',
      'Did you mean till?',
    ],
    [
      'a pointcut on a bean with no proxy',
      () =>
        containerOf({ provide: Till, useClass: Till, proxy: false }).intercept(
          pointcut.within(Till),
          guard,
        ),
      'UNMATCHED_POINTCUT',
      'has proxy: false',
    ],
    [
      '@Intercept without a proxy',
      () => containerOf({ provide: Drawer, useClass: Drawer, proxy: false }),
      'NOT_PROXIED',
      'Drawer.count',
    ],
    [
      '@Transactional in a value',
      () => containerOf({ provide: Ledger, useValue: new Ledger() }),
      'NOT_PROXIED',
      'Ledger.post',
    ],
  ] as const) {
    it(`tell of ${title}`, async () => {
      const warnings = await emitted(make());
      expect(warnings).to.have.length(1);
      expectError(warnings[0], code, phrase);
    });
  }

  it('tell of @Intercept on a hook', async () => {
    class Loader {
      @PostConstruct() @Intercept(guard) load() {}
    }
    expectError((await emitted(containerOf(Loader)))[0], 'ADVISED_HOOK', 'Loader.load');
  });

  it('keep quiet wherever the advice may yet run, or was taken away on purpose', async () => {
    @Injectable()
    class OnDemandSafe {
      open() {}
    }
    @Injectable({ profile: 'dev' })
    class DevSafe {
      open() {}
    }
    class MadeSafe {
      open() {}
    }
    const made = { provide: token<MadeSafe>('Made'), useFactory: () => new MadeSafe() };
    const Route = createAnnotation('Route', { check: () => undefined });
    @Injectable({ proxy: false })
    class Routes {
      @Route() list() {}
    }
    for (const container of [
      intercepting(`within(${OnDemandSafe.name})`),
      intercepting('within(DevSafe) || bean(devSafe)', DevSafe),
      intercepting('within(MadeSafe)', made),
      intercepting('within(MadeSafe)', { ...made, scope: 'request' }),
      intercepting('within(Till) && !within(VaultKeeper) && args(Coin)'),
      intercepting('@annotation(Quiet)', Routes),
      intercepting('within(Ledger)', Ledger).override({ provide: Ledger, useValue: new Ledger() }),
    ])
      expect(await emitted(container)).to.deep.equal([]);
  });

  describe('in strict mode', () => {
    const strictly = (container: Container) => container.start({ strict: true });

    it('fail the start before anything is built', async () => {
      const useFactory = sinon.stub().returns({});
      const container = new Container().register(
        { provide: token('Pool'), useFactory },
        { provide: Drawer, useValue: new Drawer() },
      );
      expectError(await rejectionOf(strictly(container)), 'NOT_PROXIED', 'strict');
      sinon.assert.notCalled(useFactory);
    });

    it('wait for what a factory makes, and then destroy it if they stand', async () => {
      const destroy = sinon.spy();
      const making = (made: object) =>
        new Container()
          .register({ provide: token<object>('Made'), useFactory: () => made, destroy })
          .intercept('within(Till)', guard);
      await strictly(making(new Till()));
      expectError(await rejectionOf(strictly(making({}))), 'UNMATCHED_POINTCUT');
      sinon.assert.calledOnce(destroy);
    });

    it('do not blame a pointcut for a bean that a profile leaves out', async () => {
      const container = new Container()
        .register({ provide: Till, useClass: Till, profile: 'dev' })
        .intercept('within(Till)', guard);
      expect(container.inspect().warnings).to.deep.equal([]);
      await strictly(container);
    });
  });
});

describe('advice inside the cache', () => {
  const reports = (...decorators: any[]) => {
    class Reports {
      @Cacheable() @Transactional() @Retryable() async read() {}
      write() {}
    }
    for (const decorate of decorators) decorate(Reports.prototype, 'read');
    return Reports;
  };
  const warningsOf = (container: Container) => container.inspect().warnings;
  @Aspect()
  class Security {
    @Before('within(Reports)') check() {}
  }

  it('is warned of when it has no order, with the order to give', () => {
    const [warning, another] = warningsOf(containerOf(reports(), Security));
    expect([warning!.code, another]).to.deep.equal(['CACHE_SKIPS_ADVICE', undefined]);
    expect(warning!.message)
      .to.include('Security.check')
      .and.include('Reports.read')
      .and.include('@Aspect({ order: 1999 })')
      .and.not.include('Reports.write');
    const moved = new Container().register(
      transactions(),
      retry(),
      cache({ order: 50 }),
      reports(Intercept(guard)),
    );
    expect(warningsOf(moved)[0]!.message).to.include('@Intercept(interceptor, { order: 49 })');
  });

  it("is not warned of once it has an order, nor is the library's own", () => {
    for (const order of [1999, 2001])
      expect(
        warningsOf(containerOf(reports(), { provide: Security, useClass: Security, order })),
      ).to.deep.equal([]);
  });
});

describe('explain, for a factory that returns a bean', () => {
  const Shared = token<Ledger>('Shared');

  it("lists none of this container's advice if the bean is another container's", () => {
    const other = containerOf(Ledger);
    const container = new Container()
      .register({ provide: Shared, useFactory: () => other.get(Ledger) })
      .intercept('execution(* *(..))', guard);
    container.get(Shared);
    const { chain, skipped, notes } = container.explain(Shared, 'post');
    expect(chain).to.deep.equal([]);
    expect(`${skipped[0]!.reason} ${notes[0]}`).to.match(/another container.*another container/);
    expect(container.inspect().beans[0]!.methods).to.deep.equal([]);
  });

  it('follows a bean of this container, however the factory came by it', () => {
    const container: Container = containerOf(
      { provide: Ledger, useClass: Ledger, scope: 'prototype' },
      { provide: Shared, useFactory: () => container.get(Ledger) },
    ).intercept('bean(ledger)', guard);
    container.get(Shared);
    expect(container.explain(Shared, 'post').chain.map(({ source }) => source)).to.include('guard');
  });
});
