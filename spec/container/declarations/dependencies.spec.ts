import { EventEmitter } from 'node:events';
import { expect } from 'chai';
import sinon from 'sinon';
import {
  all,
  Container,
  getTarget,
  Inject,
  Injectable,
  isProxy,
  lazy,
  named,
  optional,
  PostConstruct,
  PreDestroy,
  property,
  provider,
  token,
} from 'proxybeans';
import { expectError, thrownBy } from '../../support/errors.js';

abstract class Plugin {}

@Injectable()
class Clock {
  now() {
    return 7;
  }
}

describe('dependencies', () => {
  it('come from deps, parameters and fields', () => {
    const Zone = token<string>('Zone');
    @Injectable({ deps: [Clock] })
    class ByDeps {
      constructor(readonly clock: Clock) {}
    }
    @Injectable()
    class ByDecorators {
      @Inject(Clock) clock!: Clock;
      constructor(@Inject(Zone) readonly zone: string) {}
    }
    const container = new Container().register({ provide: Zone, useValue: 'UTC' });

    expect(container.get(ByDeps).clock).to.equal(container.get(Clock));
    expect(container.get(ByDecorators)).to.include({ clock: container.get(Clock), zone: 'UTC' });
  });

  it('are undefined when optional and absent', () => {
    const container = new Container();
    expect(container.get(optional(Plugin))).to.equal(undefined);
    expect(container.get(optional(named(Clock, 'other')))).to.equal(undefined);
    expect(container.get(optional(property('absent')))).to.equal(undefined);
    expect(container.get(optional(Clock))).to.equal(container.get(Clock));
  });

  it('are still refused when optional and ambiguous, or broken further down', () => {
    class A extends Plugin {}
    class B extends Plugin {}
    @Injectable({ deps: [token('Absent')] })
    class Broken {}
    const container = new Container().register(A, B);

    expectError(
      thrownBy(() => container.get(optional(Plugin))),
      'AMBIGUOUS_BEAN',
    );
    expectError(
      thrownBy(() => container.get(optional(Broken))),
      'MISSING_BEAN',
    );
  });

  it('are listed by order, then by registration', () => {
    const plugins = [undefined, 2, -1, 2, undefined].map((order, id) => ({
      provide: Plugin,
      useValue: { id },
      order,
    }));
    const ids = new Container()
      .register(plugins)
      .getAll<any>(Plugin)
      .map(({ id }) => id);
    expect(ids).to.deep.equal([2, 1, 3, 0, 4]);
  });

  it('are chosen by name or by primary', () => {
    class HTTPPlugin extends Plugin {}
    @Injectable({ name: 'main', primary: true })
    class Main extends Plugin {}
    const container = new Container().register(HTTPPlugin, Main);

    expect(container.get(named(Plugin, 'hTTPPlugin'))).to.be.instanceOf(HTTPPlugin);
    expect(container.get(named(Plugin, 'main'))).to.equal(container.get(Plugin));
  });

  it('leave out the bean that asks, so that a composite can hold its own kind', () => {
    class Leaf extends Plugin {}
    @Injectable({ deps: [all(Plugin), Plugin], primary: true })
    class Composite extends Plugin {
      constructor(
        readonly parts: Plugin[],
        readonly delegate: Plugin,
      ) {
        super();
      }
    }
    const container = new Container().register(Composite, Leaf);

    expect(container.get(Composite).parts).to.have.ordered.members([container.get(Leaf)]);
    expect(container.get(Composite).delegate).to.equal(container.get(Leaf));
  });

  it('break a cycle when lazy, and are built on first use', () => {
    const built = sinon.spy();
    @Injectable({ deps: [lazy(() => Egg)] })
    class Hen {
      constructor(readonly egg: Egg) {}
    }
    @Injectable({ deps: [Hen] })
    class Egg {
      constructor(readonly hen: Hen) {
        built();
      }
    }
    const hen = new Container().get(Hen);

    expect(hen.egg).to.be.instanceOf(Egg);
    sinon.assert.notCalled(built);
    expect(hen.egg.hen).to.equal(hen);
    sinon.assert.calledOnce(built);
  });

  it('give one prototype when lazy, and a new one for each call of a provider', () => {
    let count = 0;
    @Injectable({ scope: 'prototype' })
    class Ticket {
      number = ++count;
    }
    const container = new Container();
    const held = container.get(lazy(() => Ticket));
    const next = container.get(provider(Ticket));

    expect([held.number, held.number, next().number, next().number]).to.deep.equal([1, 1, 2, 3]);
  });

  it('read properties, flat or nested, with a parser or a default', () => {
    const container = new Container({
      properties: { 'a.b': 'flat', db: { port: '5432' }, empty: '' },
    });

    expect(container.get(property('a.b'))).to.equal('flat');
    expect(container.get(property('db.port', { parse: Number }))).to.equal(5432);
    expect(container.get(property('db.host', { default: 'localhost' }))).to.equal('localhost');
    expect(container.get(property('empty', { default: 'unused' }))).to.equal('');
    expectError(
      thrownBy(() => container.get(property('toString'))),
      'MISSING_PROPERTY',
    );
  });

  it('refuse a property that is not what its use expects, without quoting it', () => {
    const container = new Container({ properties: { port: 'secret' } });
    for (const options of [{ parse: Number }, { default: 80 }]) {
      const error = thrownBy(() => container.get(property('port', options)));
      expectError(error, 'INVALID_PROPERTY', "'port'");
      expect(error.message).not.to.include('secret');
    }
  });

  it('are handed over unstarted when they have a then method', async () => {
    const then = sinon.spy();
    const Value = token<object>('Value');
    const Made = token<object>('Made');
    @Injectable({ scope: 'prototype' })
    class Query {
      then() {
        then();
      }
      @PostConstruct() init() {}
    }
    @Injectable({ deps: [Value, Made, Query] })
    class User {
      constructor(
        readonly value: object,
        readonly made: object,
        readonly query: Query,
      ) {}
      @PostConstruct() async init() {}
    }
    const value = { then };
    const container = new Container().register(
      User,
      { provide: Value, useValue: value },
      { provide: Made, useFactory: () => ({ then }) },
    );
    await container.start();

    expect(container.get(Value)).to.equal(value);
    expect(container.get(Query)).to.be.instanceOf(Query);
    expect(container.get(User)).to.include({ value, made: container.get(Made) });
    sinon.assert.notCalled(then);
  });

  it('hand a promise given as a value over as that promise', () => {
    const Later = token<Promise<number>>('Later');
    const promise = Promise.resolve(1);
    expect(new Container().register({ provide: Later, useValue: promise }).get(Later)).to.equal(
      promise,
    );
  });

  describe('of a subclass', () => {
    const log: string[] = [];
    @Injectable({ deps: [Clock] })
    class Base {
      @Inject(Clock) field!: Clock;
      constructor(readonly clock: Clock | string) {}
      @PostConstruct() open() {
        log.push('open base');
      }
      @PreDestroy() shut() {
        log.push('shut base');
      }
    }
    beforeEach(() => (log.length = 0));

    it('are inherited, with fields and hooks, when it has no constructor', async () => {
      @Injectable()
      class Sub extends Base {
        own = 1;
        @PostConstruct() openSub() {
          log.push('open sub');
        }
        @PreDestroy() shutSub() {
          log.push('shut sub');
        }
      }
      const container = new Container();

      expect(container.get(Sub)).to.include({
        clock: container.get(Clock),
        field: container.get(Clock),
      });
      await container.close();
      expect(log).to.deep.equal(['open base', 'open sub', 'shut sub', 'shut base']);
    });

    it('run an overridden hook once', () => {
      @Injectable()
      class Sub extends Base {
        @PostConstruct() override open() {
          log.push('open override');
        }
      }
      new Container().get(Sub);
      expect(log).to.deep.equal(['open override']);
    });

    it("are not the base's when it has a constructor of its own", () => {
      @Injectable()
      class Sub extends Base {
        constructor(label = 'default') {
          super(label);
        }
      }
      expect(new Container().get(Sub).clock).to.equal('default');
    });

    it('are none for the optional parameters of a built-in base', () => {
      @Injectable()
      class Bus extends EventEmitter {}
      expect(new Container().get(Bus).emit('nothing')).to.equal(false);
    });

    it('are refused when the base has parameters that nothing names', () => {
      class Plain {
        constructor(readonly clock: Clock) {}
      }
      @Injectable()
      class Sub extends Plain {}
      expectError(
        thrownBy(() => new Container().get(Sub)),
        'UNKNOWN_DEPENDENCY',
        'parameter 1 of Sub',
      );
    });
  });

  it('include the container itself', () => {
    const container = new Container();
    expect(container.get(Container)).to.equal(container);
  });

  it('are proxies for class and factory beans, unless proxy is false', () => {
    const Made = token<object>('Made');
    const value = {};
    @Injectable({ proxy: false })
    class Bare {}
    const container = new Container().register(
      { provide: Made, useFactory: () => value },
      { provide: Plugin, useValue: value },
    );

    expect(
      [Clock, Made, Plugin, Bare].map((each) => isProxy(container.get<any>(each))),
    ).to.deep.equal([true, true, false, false]);
    expect(getTarget(container.get(Made))).to.equal(value);
  });
});
