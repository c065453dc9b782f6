import { setImmediate as tick } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import {
  all,
  Aspect,
  Bean,
  beansOf,
  Before,
  byName,
  Configuration,
  Container,
  createScope,
  Inject,
  Injectable,
  isProxy,
  named,
  OnStart,
  OnStop,
  optional,
  PostConstruct,
  PreDestroy,
  provider,
  token,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';

abstract class Mailer {}
const namesOf = (beans: readonly object[]) => beans.map((bean) => bean.constructor.name);

describe('profiles', () => {
  const Flag = token<boolean>('Flag');
  const isOn = (profile: string | string[], ...profiles: string[]) =>
    new Container({ profiles }).register({ provide: Flag, useValue: true, profile }).has(Flag);

  it('select by a name, its negation, or any of a list', () => {
    expect([
      isOn('dev', 'dev', 'eu'),
      isOn('!prod'),
      isOn(['dev', 'test'], 'test'),
      isOn(['dev', '!eu'], 'us'),
      isOn('default'),
    ]).not.to.include(false);
    expect([
      isOn('dev'),
      isOn('!prod', 'prod', 'eu'),
      isOn(['dev', 'test'], 'prod'),
      isOn('default', 'dev'),
    ]).not.to.include(true);
  });

  it('hold for classes on first need, aspects, configurations and their methods, and come before when()', () => {
    @Injectable({ profile: 'dev', when: ({ dev }: any) => dev.enabled })
    class Seeder {}
    @Aspect({ profile: 'dev' })
    class Trace {
      @Before('within(Seeder)') log() {}
    }
    @Configuration({ profile: '!prod' })
    class Local {
      @Bean(Flag, { profile: 'dev' }) flag() {
        return true;
      }
    }
    const present = (profile: string, properties = {}) => {
      const container = new Container({ profiles: [profile], properties }).register(Trace, Local);
      return [Seeder, Trace, Local, Flag].map((each) => container.has(each));
    };
    expect(present('dev', { dev: { enabled: true } })).to.deep.equal([true, true, true, true]);
    expect(present('test')).to.deep.equal([false, false, true, false]);
    expect(present('prod')).to.deep.equal([false, false, false, false]);
  });

  it('refuse expressions, lists in one string and empty lists', () => {
    for (const profile of ['dev & eu', 'dev,test', '', '!', '!!dev', []])
      expectError(
        thrownBy(() => isOn(profile)),
        'INVALID_ARGUMENT',
        "'profile'",
      );
    for (const profiles of ['dev', ['dev,test'], ['!dev'], [undefined]])
      expectError(
        thrownBy(() => new Container({ profiles } as never)),
        'INVALID_ARGUMENT',
        "'profiles'",
      );
  });
});

describe('the error for a bean that is missing', () => {
  const Outbox = token<object>('Outbox');
  @Injectable({ when: () => false, provides: Outbox })
  class Smtp extends Mailer {}
  @Injectable({ profile: ['dev', 'test'] })
  class Fake extends Mailer {}
  @Injectable()
  class Queued extends Mailer {}
  const failure = (dependency: any, ...providers: any[]) =>
    thrownBy(() => new Container({ profiles: ['prod'] }).register(providers).get(dependency));

  it('names each candidate that is switched off, and its condition', () => {
    const error = failure(Mailer, Smtp, Fake);
    expectError(
      error,
      'MISSING_BEAN',
      "'smtp' (Smtp): its when() condition does not hold",
      "'fake' (Fake): its profile is 'dev' or 'test' (active: 'prod')",
    );
    expect(error.message).not.to.include('@Injectable');
    expectError(failure(Outbox, Smtp), 'MISSING_BEAN', "'smtp'");
    expectError(failure(named(Mailer, 'fake'), Fake, Queued), 'MISSING_BEAN', 'its profile is');
    expectError(failure(Fake), 'MISSING_BEAN', 'its profile is');
  });

  it('names the configuration that would have brought it', () => {
    @Configuration({ profile: 'dev', imports: [Queued] })
    class Local {
      @Bean(Outbox) outbox() {
        return {};
      }
    }
    expectError(
      failure(Outbox, Local),
      'MISSING_BEAN',
      "it is a @Bean method of Local, and that one's profile is 'dev'",
    );
    expectError(failure(Mailer, Local), 'MISSING_BEAN', 'it is imported by Local');
  });

  it('names a subclass that only lacks its registration', () => {
    abstract class Store {}
    @Injectable()
    class DiskStore extends Store {}
    expectError(failure(Store), 'MISSING_BEAN', `container.register(${DiskStore.name})`);
  });

  it('is what explain and inspect say too', () => {
    const container = new Container({ profiles: ['prod'] }).register(Fake);
    expectError(
      thrownBy(() => container.explain('fake', 'send')),
      'MISSING_BEAN',
      'its profile is',
    );
    expect(String(container.inspect()))
      .to.include('Profiles: prod')
      .and.include("Switched off:\n  fake: Fake, because its profile is 'dev' or 'test'");
  });
});

describe('a fallback', () => {
  @Injectable({ fallback: true })
  class Silent extends Mailer {}
  class Smtp extends Mailer {}

  it('answers only when no other bean does, and stays in lists', () => {
    expect(new Container().register(Silent).get(Mailer)).to.be.instanceOf(Silent);
    const container = new Container().register(Silent, Smtp);
    expect(container.get(Mailer)).to.be.instanceOf(Smtp);
    expect(container.get(named(Mailer, 'silent'))).to.be.instanceOf(Silent);
    expect(namesOf(container.getAll(Mailer))).to.deep.equal(['Silent', 'Smtp']);
    expect(
      container
        .inspect()
        .beans.filter(({ fallback }) => fallback)
        .map(({ id }) => id),
    ).to.deep.equal(['silent']);
  });

  it('is what a decorator of its token gets', () => {
    class Logging extends Mailer {
      @Inject(Mailer) inner!: Mailer;
    }
    expect(
      (new Container().register(Silent, Logging).get(Mailer) as Logging).inner,
    ).to.be.instanceOf(Silent);
  });

  it('is no candidate among others, and is ambiguous among its kind unless primary', () => {
    class Other extends Mailer {}
    const other = { provide: Other, useClass: Other, fallback: true };
    const get = (...providers: any[]) => new Container().register(providers).get(Mailer);
    expect(thrownBy(() => get(Silent, Smtp, Other)).message)
      .to.include('2 beans')
      .and.not.include('Silent');
    expectError(
      thrownBy(() => get(Silent, other)),
      'AMBIGUOUS_BEAN',
      '2 fallback beans',
    );
    expect(get(Silent, { ...other, primary: true })).to.be.instanceOf(Other);
  });
});

describe('dependsOn', () => {
  function logging(log: string[]) {
    class Logging {
      @PostConstruct() async open() {
        await tick();
        log.push(`+${this.constructor.name}`);
      }
      @PreDestroy() shut() {
        log.push(`-${this.constructor.name}`);
      }
    }
    return Logging;
  }

  it('builds a bean after others, lazy and async ones too, and destroys it before them', async () => {
    const log: string[] = [];
    @Injectable({ lazy: true })
    class Schema extends logging(log) {}
    @Injectable({ dependsOn: [Schema, optional(Mailer)] })
    class Orders extends logging(log) {
      constructor(...args: unknown[]) {
        super();
        log.push(`new Orders(${args})`);
      }
    }
    const container = new Container().register(Orders);
    expect(container.inspect().beans.at(-1)!.dependencies).to.deep.equal([
      { bean: 'schema', place: 'dependsOn', kind: 'dependsOn' },
    ]);
    await container.start();
    await container.close();
    expect(log).to.deep.equal(['+Schema', 'new Orders()', '+Orders', '-Orders', '-Schema']);
  });

  it('orders start and stop hooks, whatever their phases', async () => {
    const log: string[] = [];
    class Broker {
      @OnStart({ phase: 9 }) start() {
        log.push('+broker');
      }
      @OnStop({ phase: 9 }) stop() {
        log.push('-broker');
      }
    }
    @Injectable({ dependsOn: [Broker] })
    class Worker {
      @OnStart() start() {
        log.push('+worker');
      }
      @OnStop() stop() {
        log.push('-worker');
      }
    }
    const container = new Container().register(Worker, Broker);
    expect(String(container.inspect())).to.include('starts with start() in phase 9');
    expect(container.explain(Broker, 'stop').notes[0]).to.include('close() call it in phase 9');
    await container.start();
    await container.close();
    expect(log).to.deep.equal(['+broker', '+worker', '-worker', '-broker']);
  });

  it('holds for factories, values, @Bean methods and configurations', () => {
    const [A, B, C, D] = [...'ABCD'].map((name) => token<unknown>(name)) as any[];
    const log: string[] = [];
    @Configuration({ dependsOn: [B] })
    class Setup {
      @Bean(D, { dependsOn: [all(C)] }) d() {
        return log.push('d');
      }
    }
    new Container()
      .register(
        Setup,
        { provide: A, useFactory: () => log.push('a') },
        { provide: B, useValue: 1, dependsOn: [A] },
        { provide: C, useFactory: () => log.push('c'), dependsOn: [B] },
      )
      .get(D);
    expect(log).to.deep.equal(['a', 'c', 'd']);
  });

  it('is validated: a missing bean, a cycle, and a bean of a shorter scope', () => {
    const [A, B] = [token<object>('A'), token<object>('B')];
    const problem = (b?: object) =>
      new Container()
        .register(
          { provide: A, useFactory: () => ({}), dependsOn: [B] },
          b ? { provide: B, useFactory: () => ({}), ...b } : [],
        )
        .validate()[0]!;
    expect(problem().message).to.include('No bean provides B').and.include('A (dependsOn)');
    expect(problem({ dependsOn: [A] }).message)
      .to.include('A depends on itself')
      .and.include('Remove a dependsOn');
    expect(problem({ scope: createScope('job') }).message).to.include('job-scoped');
  });

  it('refuses what builds nothing', () => {
    for (const dependsOn of [Mailer, [undefined], [provider(Mailer)]])
      expectError(
        thrownBy(() => Injectable({ dependsOn } as never)(class {})),
        'INVALID_ARGUMENT',
        'dependsOn',
      );
  });
});

describe('imports', () => {
  const Port = token<number>('Port');
  class Smtp extends Mailer {}
  @Injectable()
  class Clock {}
  const port = { provide: Port, useValue: 25 };
  @Configuration({ imports: [Smtp, [port, Clock]] })
  class Mail {}
  @Configuration({ imports: [Mail, port] })
  class Orders {}
  @Configuration({ profile: 'dev', imports: [Mail] })
  class Local {}
  const labels = (container: Container) => container.inspect().beans.map(({ label }) => label);

  it('are registered transitively, once each, ahead of their importer', () => {
    expect(labels(new Container().register(Orders, Mail).register(Smtp, port))).to.deep.equal([
      'Smtp',
      'Port',
      'Clock',
      'Mail',
      'Orders',
    ]);
  });

  it('are skipped with their importer, unless something else brings them', () => {
    const container = new Container().register(Local);
    expect([Mail, Mailer, Port, Clock].filter((each) => container.has(each))).to.deep.equal([]);
    for (const both of [
      new Container().register(Local, Orders),
      new Container().register(Orders, Local),
      container.register(Orders),
    ]) {
      expect([both.get(Port), both.has(Clock)]).to.deep.equal([25, true]);
      expect(both.inspect().switchedOff!.map(({ label }) => label)).to.deep.equal(['Local']);
    }
  });

  it('are inherited, may form a circle, and can be overridden', () => {
    const imports: any[] = [port];
    @Configuration({ imports })
    class Hen {}
    class Chick extends Hen {}
    imports.push(Chick);
    const container = new Container().override({ provide: Port, useValue: 2525 }).register(Chick);
    expect([container.get(Port), container.getAll(Hen).length]).to.deep.equal([2525, 1]);
  });

  it('name the importer of what is no provider', () => {
    @Configuration({ imports: [Smtp, undefined as never] })
    class Broken {}
    const container = new Container();
    expectError(
      thrownBy(() => container.register(Broken)),
      'INVALID_ARGUMENT',
      'Provider 2 in the imports of Broken',
      'import cycle',
    );
    expect(container.has(Smtp)).to.equal(false);
  });
});

describe('byName', () => {
  class Smtp extends Mailer {}
  @Injectable({ name: 'first', order: 1 })
  class Queued extends Mailer {}

  it('maps names to beans in the order of all, without the bean that asks', () => {
    class Router extends Mailer {
      @Inject(byName(Mailer)) routes!: ReadonlyMap<string, Mailer>;
    }
    const container = new Container().register(Smtp, Router, Queued);
    expect([...container.get(Router).routes]).to.deep.equal([
      ['first', container.get(Queued)],
      ['smtp', container.get(Smtp)],
    ]);
    expect(new Container().get(byName(Mailer))).to.deep.equal(new Map());
  });

  it('refuses beans that share a name', () => {
    const container = new Container().register(Queued, {
      provide: Smtp,
      useClass: Smtp,
      name: 'first',
    });
    expectError(
      thrownBy(() => container.get(byName(Mailer))),
      'AMBIGUOUS_BEAN',
      "'first' (Queued)",
      "'first' (Smtp)",
    );
  });
});

describe('beansOf', () => {
  @Injectable()
  class Stock {}
  @Aspect()
  class Audit {}
  @Configuration()
  class Setup {}

  it('gives the classes that have a stereotype of their own, once each', () => {
    const exported = {
      Stock,
      Audit,
      again: Stock,
      Sub: class extends Stock {},
      Mailer,
      count: 1,
      nothing: undefined,
    };
    const classes = beansOf(exported, { default: Setup }, { default: { Stock } });
    expect(classes).to.deep.equal([Stock, Audit, Setup]);
    const ofAnotherRealm = Object.assign(runInNewContext('({})'), { Stock });
    expect(beansOf({ default: ofAnotherRealm })).to.deep.equal([Stock]);
    expect(isProxy(new Container().register(classes).get(Setup))).to.equal(true);
  });

  it('refuses what is no namespace, as register refuses a promise', () => {
    for (const wrong of [Stock, './stock.js', Promise.resolve({}), undefined])
      expectError(
        thrownBy(() => beansOf(wrong as never)),
        'INVALID_ARGUMENT',
        'await import()',
      );
    expectError(
      thrownBy(() => new Container().register(Promise.resolve([]) as never)),
      'INVALID_ARGUMENT',
      'Await it',
    );
  });
});

describe('a bean that freezes itself', () => {
  const Port = token<number>('Port');

  it('is refused with the fix, if it is a configuration or has fields to fill', async () => {
    class Frozen {
      constructor() {
        Object.freeze(this);
      }
    }
    @Configuration()
    class Setup extends Frozen {
      @Bean(Port) port() {
        return 80;
      }
    }
    class Client extends Frozen {
      @Inject(Container) declare container: Container;
    }
    for (const type of [Setup, Client])
      expectError(
        await rejectionOf(new Container().register(type).start()),
        'INVALID_DECORATOR',
        'frozen',
        'Fix: Do not freeze',
      );
  });
});
