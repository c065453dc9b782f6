import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import sinon from 'sinon';
import {
  BeanPostProcessor,
  Container,
  createAnnotation,
  EventListener,
  EventPublisher,
  factory,
  getTarget,
  Inject,
  Injectable,
  Intercept,
  isProxy,
  PostConstruct,
  PreDestroy,
  token,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';

const shout = (call) => call.proceed().toUpperCase();
let log: string[];
const clearLog = () => (log = []);

@Injectable()
class Clock {}

describe('BeanPostProcessor', () => {
  beforeEach(clearLog);

  class Logging extends BeanPostProcessor {
    @Inject(Clock) clock!: Clock;
    override beforeInit(bean: object, name: string) {
      log.push(`${this.constructor.name} before ${name}${isProxy(bean) ? ' (proxy)' : ''}`);
    }
    override async afterInit(_bean: object, name: string) {
      await tick();
      log.push(`${this.constructor.name} after ${name}`);
    }
  }

  it('runs in order around @PostConstruct, on all but processors, their dependencies and values', async () => {
    @Injectable({ order: 2 })
    class Second extends Logging {}
    @Injectable({ order: 1 })
    class First extends Logging {}
    class Service {
      @PostConstruct() init() {
        log.push('init');
      }
    }
    await new Container()
      .register(Service, Second, First, { provide: token('Value'), useValue: {} })
      .start();
    expect(log).to.deep.equal([
      'First before service',
      'Second before service',
      'init',
      'First after service',
      'Second after service',
    ]);
  });

  it('can replace an object, which is then advised, while the original is destroyed', async () => {
    class Replacement {
      @Intercept(shout) greet() {
        return 'new';
      }
    }
    @Injectable()
    class Service {
      greet() {
        return 'old';
      }
      @PreDestroy() end() {
        log.push('end');
      }
    }
    const container = new Container().register({
      provide: BeanPostProcessor,
      useValue: { afterInit: () => new Replacement() },
    });
    expect(container.get(Service).greet()).to.equal('NEW');
    await container.close();
    expect(log).to.deep.equal(['end']);
  });

  it('is refused a result that is no object, and a registration that comes too late', () => {
    const wrong = { provide: BeanPostProcessor, useValue: { afterInit: () => 1 } };
    expectError(
      thrownBy(() => new Container().register(wrong).get(Clock)),
      'INVALID_ARGUMENT',
      'afterInit returned 1',
    );
    const container = new Container();
    container.get(Clock);
    expectError(
      thrownBy(() => container.register(Logging)),
      'LATE_REGISTRATION',
    );
  });
});

describe('autowire', () => {
  class Order {
    @Inject(Clock) clock!: Clock;
    ready = false;
    constructor(readonly id: number) {}
    @PostConstruct() init() {
      this.ready = this.clock !== undefined;
    }
  }

  it('fills and initializes an object, and returns it', () => {
    const container = new Container();
    const order = new Order(3);
    expect(container.autowire(order)).to.equal(order);
    expect(order).to.include({ id: 3, clock: container.get(Clock), ready: true });
  });

  it('returns the proxy when advice applies', () => {
    class Loud extends Order {
      @Intercept(shout) name() {
        return 'loud';
      }
    }
    const order = new Loud(1);
    const bean = new Container().autowire(order);
    expect(bean.name()).to.equal('LOUD');
    expect(getTarget(bean)).to.equal(order);
  });

  it('names a dependency that is missing', () => {
    class Broken {
      @Inject(token('Absent')) absent: unknown;
    }
    expectError(
      thrownBy(() => new Container().autowire(new Broken())),
      'MISSING_BEAN',
      'Broken (field absent)',
    );
  });
});

describe('factory', () => {
  @Injectable({ scope: 'prototype' })
  class Page {
    args: unknown[];
    constructor(...args: unknown[]) {
      this.args = args;
    }
  }
  class Report {
    @Inject(Clock) clock!: Clock;
    constructor(
      readonly page: Page,
      readonly title: string,
      readonly copies = 1,
    ) {}
    @Intercept(shout) heading() {
      return `${this.title} x${this.copies}`;
    }
  }

  it('builds advised prototypes from injected and run-time arguments', () => {
    const container = new Container();
    const newReport = container.get(factory(Report, [Page]));
    const [a, b] = [newReport('a'), newReport('b', 2)];

    expect([a.heading(), b.heading()]).to.deep.equal(['A X1', 'B X2']);
    expect(a.page).not.to.equal(b.page);
    expect(a.page.args).to.deep.equal([]);
    expect(a.clock).to.equal(container.get(Clock));
  });

  it('is validated with the bean that depends on it', () => {
    @Injectable({ deps: [factory(Report, [token<Page>('Absent')])] })
    class Reports {}
    expect(new Container().register(Reports).validate()[0]!.path).to.deep.equal([
      'Reports',
      'Report',
      'Absent',
    ]);
  });
});

describe('findAnnotated', () => {
  const Route = createAnnotation<string>('Route', { repeatable: true });

  it('lists classes, methods and fields, and builds a bean only when it is read', () => {
    const built = sinon.spy();
    abstract class Base {
      @Route('/health') health() {}
    }
    @Injectable()
    @Route('/orders')
    class Orders extends Base {
      @Route('/field') field = built();
      @Route('/a') @Route('/b') list(@Route('/parameter') _page: number) {}
    }
    @Injectable({ deps: [Orders] })
    class App {}
    const container = new Container().register(App);

    const found = container.findAnnotated(Route);

    const common = { type: Orders, beanName: 'orders' };
    expect(found).to.deep.equal([
      { ...common, kind: 'class', member: undefined, value: '/orders' },
      { ...common, kind: 'method', member: 'health', value: '/health' },
      { ...common, kind: 'field', member: 'field', value: '/field' },
      { ...common, kind: 'method', member: 'list', value: '/a' },
      { ...common, kind: 'method', member: 'list', value: '/b' },
    ]);
    sinon.assert.notCalled(built);
    expect(found[0]!.bean).to.equal(container.get(Orders));
  });

  it('gives a request bean as a scoped proxy', () => {
    let count = 0;
    @Injectable({ scope: 'request' })
    @Route('/')
    class Controller {
      id = ++count;
    }
    const container = new Container().register(Controller);
    const bean: any = container.findAnnotated(Route)[0]!.bean;
    expect([
      container.runInRequest(() => bean.id),
      container.runInRequest(() => bean.id),
    ]).to.deep.equal([1, 2]);
  });
});

describe('events', () => {
  beforeEach(clearLog);
  class OrderEvent {}
  class Placed extends OrderEvent {}

  it('reach listeners of the class and its bases, in order, awaited and through the proxy', async () => {
    @Injectable({ lazy: true })
    class Listeners {
      @EventListener(Placed) async slow() {
        await tick();
        log.push('slow');
      }
      @EventListener(OrderEvent) @Intercept((call) => (log.push('advice'), call.proceed())) any(
        event: object,
      ) {
        log.push(`any ${event.constructor.name}`);
      }
      @EventListener(Placed, { order: 1 }) first() {
        log.push('first');
      }
    }
    const events = new Container().register(Listeners).get(EventPublisher);
    await events.publish(new Placed());
    await events.publish(new OrderEvent());
    expect(log).to.deep.equal([
      'first',
      'slow',
      'advice',
      'any Placed',
      'advice',
      'any OrderEvent',
    ]);
  });

  it("stop at a listener that throws, with that listener's error", async () => {
    const failure = new Error('no stock');
    class Listeners {
      @EventListener(Placed) fail() {
        throw failure;
      }
      @EventListener(Placed) later() {
        log.push('later');
      }
    }
    expect(
      await rejectionOf(
        new Container().register(Listeners).get(EventPublisher).publish(new Placed()),
      ),
    ).to.equal(failure);
    expect(log).to.deep.equal([]);
  });

  it("reach a bean that was registered on first need, and a factory's result", async () => {
    @Injectable()
    class Listener {
      @EventListener(Placed) hear() {
        log.push('heard');
      }
    }
    const container = new Container().register({
      provide: token('Made'),
      useFactory: () => new Listener(),
    });
    await container.start();
    await container.get(EventPublisher).publish(new Placed());
    container.get(Listener);
    await container.get(EventPublisher).publish(new Placed());
    expect(log).to.have.length(3);
  });

  it('wait for a dispatch function to deliver them', async () => {
    const held: (() => Promise<void>)[] = [];
    class Listener {
      @EventListener(Placed, { dispatch: (deliver) => void held.push(deliver) }) hear() {
        log.push('heard');
      }
    }
    await new Container().register(Listener).get(EventPublisher).publish(new Placed());
    expect(log).to.deep.equal([]);
    await held[0]!();
    expect(log).to.deep.equal(['heard']);
  });

  it('must be objects', async () => {
    expectError(
      await rejectionOf(new Container().get(EventPublisher).publish(Placed)),
      'INVALID_ARGUMENT',
    );
  });
});
