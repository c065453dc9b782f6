import 'reflect-metadata';
import { setImmediate as tick } from 'node:timers/promises';
import { inspect, types } from 'node:util';
import { expect } from 'chai';
import sinon from 'sinon';
import {
  Container,
  createAnnotation,
  getTarget,
  Inject,
  Injectable,
  Intercept,
  isProxy,
  token,
} from 'proxybeans';
import { expectError, thrownBy } from '../support/errors.js';

for (const scope of ['singleton', 'prototype'] as const) {
  describe(`the proxy of a ${scope}`, () => {
    let advised: string[];
    beforeEach(() => (advised = []));
    const note = (call) => {
      advised.push(call.signature);
      return call.proceed();
    };

    /** `object` as a bean, with advice on every method. */
    function beanOf<T extends object>(object: T): T {
      const Subject = token<T>('Subject');
      return new Container()
        .register({ provide: Subject, scope, useFactory: () => object })
        .intercept('execution(* *(..))', note)
        .get(Subject);
    }

    class Counter {
      #count = 0;
      label = 'counter';
      get count() {
        return this.#count;
      }
      set count(count: number) {
        this.#count = count;
      }
      @Reflect.metadata('on the property', 1)
      add(step: number, _reason?: string) {
        return (this.#count += step);
      }
      addTwice() {
        this.add(1);
        return this.add(1);
      }
      self() {
        return this;
      }
      async selfLater() {
        await tick();
        return this;
      }
      exceeds(other: Counter) {
        return this.#count > getTarget(other).#count;
      }
    }
    Reflect.defineMetadata('on the function', 2, Counter.prototype.self);
    Object.assign(Counter.prototype.add, { unit: 'items' });

    it('is a real Proxy that looks like its object', () => {
      const bare = new Counter();
      const bean = beanOf(bare);

      expect(types.isProxy(bean) && isProxy(bean)).to.equal(true);
      expect(getTarget(bean)).to.equal(bare);
      expect(bean).to.be.instanceOf(Counter);
      expect(bean.constructor).to.equal(Counter);
      expect([inspect(bean), JSON.stringify(bean), String(bean)]).to.deep.equal([
        inspect(bare),
        JSON.stringify(bare),
        String(bare),
      ]);
      expect(Reflect.ownKeys(bean)).to.deep.equal(['label']);
      expect([bare, Object.create(bean), null, 1].map(isProxy)).to.deep.equal([
        false,
        false,
        false,
        false,
      ]);
      expect(advised).to.deep.equal([]);
    });

    it('serves #private fields in methods, getters and setters', () => {
      const bean = beanOf(new Counter());
      bean.count = 4;
      expect([bean.add(1), bean.count, bean.exceeds(beanOf(new Counter()))]).to.deep.equal([
        5,
        5,
        true,
      ]);
    });

    it('serves built-in classes, and leaves their protocol methods unadvised', () => {
      class Stock extends Map<string, number> {}
      const bean = beanOf(new Stock());
      expect(bean.set('a', 1)).to.equal(bean);
      expect([bean.size, [...bean]]).to.deep.equal([1, [['a', 1]]]);
      expect(advised).to.deep.equal(['Stock.set']);
      expect(inspect(beanOf(new URL('https://example.com/a')))).to.include("pathname: '/a'");
      expect(Array.isArray(beanOf([1])) && beanOf(new Date(5)).getTime()).to.equal(5);
    });

    it('serves a function, and advises its methods', () => {
      const bean = beanOf(Object.assign((x: number) => x + 1, { twice: (x: number) => x * 2 }));
      expect([bean(1), bean.call(null, 2), bean.twice(3), bean.length]).to.deep.equal([2, 3, 6, 1]);
      expect(advised).to.deep.equal(['subject.twice']);
    });

    it('advises a frozen object, and reports it as frozen', () => {
      const bare = Object.freeze({
        name: 'frozen',
        greet() {
          return this.name;
        },
      });
      const bean = beanOf(bare);

      expect(bean.greet()).to.equal('frozen');
      expect(inspect(bean)).to.equal(inspect(bare));
      expect(Object.isFrozen(bean)).to.equal(true);
      expect({ ...bean }.greet()).to.equal('frozen');
      expect(Reflect.set(bean, 'name', 'thawed') || Reflect.deleteProperty(bean, 'name')).to.equal(
        false,
      );
      expect(Object.getPrototypeOf(bean)).to.equal(Object.prototype);
      expect(advised).to.deep.equal(['subject.greet', 'subject.greet']);
    });

    it('advises an object that is frozen later, and a frozen instance with bound methods', () => {
      const later = Object.freeze(beanOf({ greet: () => 'later' }));
      const counter = new Counter();
      const bound = beanOf(
        Object.freeze(Object.assign(counter, { add: counter.add.bind(counter) })),
      );

      expect([later.greet(), bound.add(2), Object.isFrozen(getTarget(later))]).to.deep.equal([
        'later',
        2,
        true,
      ]);
      expect(advised).to.deep.equal(['subject.greet', 'Counter.add']);
    });

    it('returns itself for this, also from an async method', async () => {
      const bean = beanOf(new Counter());
      expect(bean.self()).to.equal(bean);
      expect(await bean.selfLater()).to.equal(bean);
    });

    it('hands out stable methods that keep their name, length, properties and metadata', () => {
      const bean = beanOf(new Counter());
      const { add, self } = bean;

      expect([bean.add, bean.self]).to.have.ordered.members([add, self]);
      expect(add(3)).to.equal(3);
      expect(advised).to.deep.equal(['Counter.add']);
      expect([add.name, add.length, (add as any).unit]).to.deep.equal(['add', 2, 'items']);
      expect(bean.selfLater.constructor.name).to.equal('AsyncFunction');
      expect(Reflect.getOwnMetadata('on the function', self)).to.equal(2);
      expect(Reflect.getMetadata('on the property', bean, 'add')).to.equal(1);
    });

    it("passes a method's error, promise and lazy thenable on untouched", () => {
      const failure = new Error('mine');
      const promise = Object.assign(Promise.resolve(), { cancel() {} });
      const query = { then: sinon.spy(), where() {} };
      const bean = beanOf({
        fail() {
          throw failure;
        },
        promise: () => promise,
        query: () => query,
      });

      expect(thrownBy(() => bean.fail())).to.equal(failure);
      expect(bean.promise()).to.equal(promise);
      expect(bean.query()).to.equal(query);
      sinon.assert.notCalled(query.then);
    });

    it('advises annotated function fields, and leaves other functions as they are', () => {
      const Timed = createAnnotation('Timed');
      const Callback = token<() => string>('Callback');
      const callback = () => 'injected';
      @Injectable({ scope })
      class Handlers {
        @Intercept(note) intercepted = () => 'a';
        @Timed() annotated = async () => 'b';
        @Timed() @Inject(Callback) injected!: () => string;
        held = callback;
      }
      const bean = new Container()
        .register({ provide: Callback, useValue: callback })
        .intercept(Timed, note)
        .get(Handlers);

      bean.intercepted();
      bean.annotated();
      expect([bean.injected, bean.held]).to.have.ordered.members([callback, callback]);
      expect(advised).to.deep.equal(['Handlers.intercepted', 'Handlers.annotated']);
    });

    it('refuses @Intercept on a field that holds no function', () => {
      @Injectable({ scope })
      class Handlers {
        @Intercept(note) later?: () => void;
      }
      expectError(
        thrownBy(() => new Container().get(Handlers)),
        'INVALID_DECORATOR',
        'Handlers.later',
      );
    });

    it('lets an assigned function reach the object, and read back as itself', () => {
      const bean = beanOf(new Counter());
      const original = bean.add;
      const wrapper = (step: number) => original(step * 10);

      bean.add = wrapper;
      expect(bean.add).to.equal(wrapper);
      expect([bean.add(1), bean.addTwice()]).to.deep.equal([10, 30]);
      bean.add = original;
      advised.length = 0;
      expect(bean.add).to.equal(original);
      expect([bean.add(1), bean.addTwice()]).to.deep.equal([31, 33]);
      expect(advised).to.deep.equal(['Counter.add', 'Counter.addTwice']);
    });

    const literal = () => ({
      add: (step: number) => step,
      addTwice() {
        return this.add(2);
      },
    });
    for (const [kind, make] of [
      ['an instance', () => new Counter()],
      ['an object literal', literal],
    ] as const) {
      describe(`of ${kind}, under sinon`, () => {
        const methodsAdvised = () => advised.map((signature) => signature.split('.')[1]);

        it('has a spy sit outside the chain, and restores it', () => {
          const bean: any = beanOf(make());
          const original = bean.add;
          const spy = sinon.spy(bean, 'add');
          bean.add(1);
          bean.addTwice();
          expect(bean.add.calledOnce).to.equal(true);
          spy.restore();
          bean.add(1);

          expect(bean.add).to.equal(original);
          sinon.assert.calledOnce(spy);
          expect(methodsAdvised()).to.deep.equal(['add', 'addTwice', 'add']);
        });

        it('has a stub sit outside the chain, and restores it', () => {
          const bean: any = beanOf(make());
          const stub = sinon.stub(bean, 'add').returns(-1);
          expect([bean.add(1), bean.add.calledOnce, advised.length]).to.deep.equal([-1, true, 0]);
          stub.restore();
          expect([bean.add(1), advised.length]).to.deep.equal([1, 1]);
          expect(Object.keys(bean)).to.deep.equal(Object.keys(make()));
        });

        it('has all its methods stubbed at once, and restored by the sandbox', () => {
          const bean: any = beanOf(make());
          const sandbox = sinon.createSandbox();
          sandbox.stub(bean);
          expect(bean.add(1)).to.equal(undefined);
          sandbox.restore();
          expect([bean.add(1), advised.length]).to.deep.equal([1, 1]);
        });

        it('has a stub on the target sit beneath the chain, even after earlier calls', () => {
          const bean: any = beanOf(make());
          bean.add(0);
          const stub = sinon.stub(getTarget(bean), 'add').returns(-1);
          expect(bean.add(1)).to.equal(-1);
          stub.restore();
          expect(bean.add(1)).to.equal(1);
          expect(methodsAdvised()).to.deep.equal(['add', 'add', 'add']);
        });
      });
    }
  });
}

describe('one class reached by every route', () => {
  for (const scope of ['singleton', 'request', 'prototype'] as const) {
    it(`runs its chain exactly once in the ${scope} scope`, () => {
      abstract class Base {}
      @Injectable({ scope })
      class Service extends Base {
        @Intercept((call) => `<${call.proceed()}>`) run() {
          return 'run';
        }
      }
      const [Made, Passed, Alias] = ['Made', 'Passed', 'Alias'].map((name) => token<Service>(name));
      @Injectable({ deps: [Service, Made!, Passed!, Alias!] })
      class Holder {
        held: Service[];
        constructor(...held: Service[]) {
          this.held = held;
        }
      }
      const container = new Container().register(
        Service,
        { provide: Made!, scope, useFactory: () => new Service() },
        { provide: Passed!, scope, useFactory: (service: Service) => service, deps: [Service] },
        { provide: Alias!, useExisting: Service },
      );

      const results = container.runInRequest(() =>
        [
          ...[Service, Made, Passed, Alias].map((route) => container.get<Service>(route!)),
          ...container.getAll<any>(Base),
          ...container.get(Holder).held,
        ].map((service) => service.run()),
      );
      expect(results).to.deep.equal(Array(9).fill('<run>'));
    });
  }
});
