import { createRequire } from 'node:module';
import { expect } from 'chai';
import {
  Bean,
  Configuration,
  Container,
  createAnnotation,
  EventListener,
  EventPublisher,
  Inject,
  Injectable,
  Intercept,
  lazy,
  pointcut,
  PostConstruct,
  token,
  type Interceptor,
} from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';

const autobind: any = createRequire(import.meta.url)('autobind-decorator').default;
const tag =
  (name: string): Interceptor =>
  (call) =>
    `${name}(${call.proceed()})`;
const Marked = createAnnotation('Marked');
const marking = () => new Container().intercept(Marked, tag('marked'));

@Injectable()
class Clock {}

function wrapped(_prototype: object, _key: string, descriptor: PropertyDescriptor): void {
  const { value } = descriptor;
  descriptor.value = function (...args: unknown[]) {
    return `wrapped(${value.apply(this, args)})`;
  };
}

describe('a method that a decorator turns into a getter', () => {
  it('keeps its advice, whichever decorator is on top', () => {
    @Injectable()
    class Orders {
      #id = 'id';
      @autobind @Marked() below() {
        return this.#id;
      }
      @Marked() @autobind above() {
        return this.below();
      }
    }
    const container = marking();
    for (const { below, above } of [container.get(lazy(() => Orders)), container.get(Orders)]) {
      expect([below(), above()]).to.deep.equal(['marked(id)', 'marked(id)']);
    }
  });

  it("has its class's advice and checks, and is still known as async", () => {
    const seen: unknown[] = [];
    const Checked = createAnnotation('Checked', {
      check: ({ method }) => void seen.push([method.methodName, method.isAsync]),
    });
    @Injectable()
    @Checked()
    @Marked()
    @autobind
    class Orders {
      place() {
        return 'placed';
      }
      async ship() {}
      get formatter(): () => string {
        return expect.fail('An ordinary getter was run.').bind(this);
      }
    }
    expect(marking().get(Orders).place()).to.equal('marked(placed)');
    expect(seen).to.deep.equal([
      ['place', false],
      ['ship', true],
    ]);
  });

  it('is advised if the getter fixes a function on the instance for good', () => {
    const fixed = (_prototype: object, key: string, { value }: PropertyDescriptor): any => ({
      get(this: object) {
        Object.defineProperty(this, key, { value: () => value.call(this) });
        return Reflect.get(this, key);
      },
    });
    @Injectable()
    class Orders {
      @fixed @Marked() place() {
        return 'placed';
      }
    }
    const orders = marking().get(Orders);
    expect([orders.place(), orders.place()]).to.deep.equal(['marked(placed)', 'marked(placed)']);
  });

  it('serves as a bean method', () => {
    const Port = token<number>('Port');
    @Configuration()
    @autobind
    class Settings {
      base = 8000;
      @Bean(Port) port() {
        return this.base + 1;
      }
    }
    expect(new Container().register(Settings).get(Port)).to.equal(8001);
  });

  it('is refused if the getter gives no function', async () => {
    const computed = (_prototype: object, _key: string, { value }: PropertyDescriptor): any => ({
      get: value,
    });
    @Injectable()
    class Cart {
      @computed @Intercept(tag('a')) total() {
        return 1;
      }
    }
    const error = await rejectionOf(new Container().register(Cart).start());
    expectError(error, 'INVALID_DECORATOR', '@Intercept on Cart.total', 'no longer a method');
  });
});

const copy = (keysOf: (holder: object) => (string | symbol)[]) => (to: object, from: object) => {
  for (const key of keysOf(from)) {
    Object.defineProperty(to, key, Object.getOwnPropertyDescriptor(from, key)!);
  }
};
const withoutConstructor = (holder: object) =>
  Reflect.ownKeys(holder).filter((key) => key !== 'constructor');
const MIXINS: Record<string, (to: object, from: object) => void> = {
  'copies descriptors': copy(withoutConstructor),
  'copies the constructor too': copy(Object.getOwnPropertyNames),
  'slips a prototype in': (to, from) => {
    const layer = Object.create(Object.getPrototypeOf(to));
    copy(withoutConstructor)(layer, from);
    Object.setPrototypeOf(to, layer);
  },
};

for (const [manner, mix] of Object.entries(MIXINS)) {
  describe(`a mixin that ${manner}`, () => {
    class Archived {}
    @Intercept(tag('class'))
    class Archiving {
      @Inject(Clock) clock!: Clock;
      declare log: string[];
      get isEmpty() {
        return this.log.length === 0;
      }
      @PostConstruct() prepare() {
        this.log.push('prepared');
      }
      @EventListener(Archived) noted() {
        this.log.push('noted');
      }
      @wrapped @Marked() archive() {
        return 'archived';
      }
    }

    it('brings its advice, hooks, listeners and injections, and takes none away', async () => {
      @Injectable()
      class Orders {
        log: string[] = [];
        @Marked() place() {
          return 'placed';
        }
      }
      mix(Orders.prototype, Archiving.prototype);
      @Injectable()
      class Express extends Orders {}

      for (const type of [Orders, Express]) {
        const container = marking().register(type);
        await container.start({ strict: true });
        const bean = container.get<Orders>(type) as Orders & Archiving;
        await container.get(EventPublisher).publish(new Archived());
        expect([bean.archive(), bean.place()]).to.deep.equal([
          'marked(class(wrapped(archived)))',
          'marked(placed)',
        ]);
        expect(bean.log).to.deep.equal(['prepared', 'noted']);
        expect(bean.clock).to.equal(container.get(Clock));
      }
    });

    it('brings its injections if it has nothing else', () => {
      class Timed {
        @Inject(Clock) clock!: Clock;
      }
      @Injectable()
      class Orders {}
      mix(Orders.prototype, Timed.prototype);
      expect(new Container().get(Orders)).to.have.property('clock').that.is.instanceOf(Clock);
    });
  });
}

describe('a copied method', () => {
  class Archiving {
    @Inject(token('Missing')) missing: unknown;
    @PostConstruct() prepare() {}
    @Intercept(tag('a')) archive() {
      return 'archived';
    }
  }

  it('brings only its own decorators, also under another name', () => {
    @Injectable()
    class Orders {}
    Object.assign(Orders.prototype, { store: Archiving.prototype.archive });
    expect(new Container().get<any>(Orders).store()).to.equal('a(archived)');
  });

  it('brings nothing from another class that it was copied to', () => {
    const helpers = { describe: () => 'plain' };
    class First {}
    class Second {}
    for (const type of [First, Second]) Object.assign(type.prototype, helpers);
    Marked()(First);
    const container = marking().register(First, Second);
    expect([First, Second].map((type) => container.get<any>(type).describe())).to.deep.equal([
      'marked(plain)',
      'plain',
    ]);
  });

  it('is refused on an instance', () => {
    @Injectable()
    class Orders {
      archive = Archiving.prototype.archive;
    }
    expectError(
      thrownBy(() => new Container().get(Orders)),
      'INVALID_DECORATOR',
      '@Intercept on orders.archive',
    );
  });
});

const REPLACERS: Record<string, (type: any) => any> = {
  'a subclass': (type) => class extends type {},
  'a Proxy': (type) => new Proxy(type, {}),
  'a function with its prototype': (type) => {
    function Replacement(...args: unknown[]) {
      return new type(...args);
    }
    Replacement.prototype = type.prototype;
    return Replacement;
  },
};

for (const [replacement, replace] of Object.entries(REPLACERS)) {
  describe(`a class that a decorator replaces by ${replacement}`, () => {
    it('has the decorators above and below that one', () => {
      @Injectable()
      @Intercept(tag('above'))
      @replace
      @Marked()
      class Orders {
        @Inject(Clock) clock!: Clock;
        isReady = false;
        @PostConstruct() prepare() {
          this.isReady = true;
        }
        @Intercept(tag('method')) place() {
          return 'placed';
        }
      }
      const orders = marking().intercept(pointcut.target(Orders), tag('target')).get(Orders);
      expect(orders.place()).to.equal('marked(target(above(method(placed))))');
      expect([orders.isReady, orders.clock instanceof Clock]).to.deep.equal([true, true]);
    });
  });
}
