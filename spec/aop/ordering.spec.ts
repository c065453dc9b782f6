import sinon from 'sinon';
import {
  After,
  AfterReturning,
  AfterThrowing,
  Around,
  Aspect,
  Before,
  Container,
  Injectable,
  Intercept,
  type Interceptor,
  type Invocation,
} from 'proxybeans';

/** A spy that lets the call through. */
function passing(name: string): sinon.SinonSpy & Interceptor {
  return sinon.spy((call: Invocation) => call.proceed()).named(name);
}

/** An aspect whose around-advice is `spy`. */
function aspectOf(spy: Interceptor, options: { order?: number; leading?: boolean } = {}) {
  @Aspect(options)
  class Watching {
    @Around('execution(* place(..))') watch(call: Invocation) {
      return spy(call);
    }
  }
  return Watching;
}

describe('the order of advice', () => {
  const method = sinon.stub().named('method');
  afterEach(() => method.reset());

  @Injectable()
  class Orders {
    place() {
      method();
    }
  }

  it('puts a lower order further out, and no order innermost', () => {
    const security = passing('security');
    const metrics = passing('metrics');
    const logging = passing('logging');
    const container = new Container().register(
      aspectOf(logging),
      aspectOf(metrics, { order: 100 }),
      aspectOf(security, { order: -1 }),
    );

    container.get(Orders).place();

    sinon.assert.callOrder(security, metrics, logging, method);
  });

  it('settles ties: leading aspects, then registration, then the class, then the method', () => {
    const [leading, aspect, intercept, laterAspect, onClass, upperLeft, upperRight, lower] = [
      'leading',
      'aspect',
      'intercept',
      'later aspect',
      'class',
      'upper left',
      'upper right',
      'lower',
    ].map(passing) as any[];
    @Injectable()
    @Intercept(onClass)
    class Tied {
      @Intercept(upperLeft, upperRight)
      @Intercept(lower)
      place() {}
    }
    const container = new Container()
      .register(aspectOf(aspect))
      .intercept('within(Tied)', intercept)
      .register(aspectOf(laterAspect), aspectOf(leading, { leading: true }));

    container.get(Tied).place();

    sinon.assert.callOrder(
      leading,
      aspect,
      intercept,
      laterAspect,
      onClass,
      upperLeft,
      upperRight,
      lower,
    );
  });

  it("lets an order on @Intercept, or on an aspect's provider, move it outwards", () => {
    const onMethod = passing('method interceptor');
    const moved = passing('moved aspect');
    const aspect = passing('aspect');
    @Injectable()
    class Urgent {
      @Intercept(onMethod, { order: 0 }) place() {}
    }
    const Moved = aspectOf(moved, { order: 9 });
    const container = new Container().register(aspectOf(aspect, { order: 2 }), {
      provide: Moved,
      useClass: Moved,
      order: 1,
    });

    container.get(Urgent).place();

    sinon.assert.callOrder(onMethod, moved, aspect);
  });

  it("keeps a base class's interceptors, outside a subclass's, and runs a repeated one once", () => {
    const base = passing('base');
    const repeated = passing('repeated');
    const sub = passing('sub');
    abstract class Base {
      @Intercept(repeated, base) place() {}
    }
    @Injectable()
    class Sub extends Base {
      @Intercept(sub, repeated) override place() {}
    }

    new Container().get(Sub).place();

    sinon.assert.callOrder(base, sub, repeated);
    sinon.assert.calledOnce(repeated);
  });

  describe('inside one aspect', () => {
    const spies = {
      enter: sinon.spy().named('around, on the way in'),
      before: sinon.spy().named('before'),
      afterReturning: sinon.spy().named('afterReturning'),
      afterThrowing: sinon.spy().named('afterThrowing'),
      after: sinon.spy().named('after'),
      leave: sinon.spy().named('around, on the way out'),
    };
    afterEach(() => Object.values(spies).forEach((spy) => spy.resetHistory()));

    @Aspect()
    class Everything {
      @AfterThrowing('within(Orders)') afterThrowing() {
        spies.afterThrowing();
      }
      @After('within(Orders)') after() {
        spies.after();
      }
      @AfterReturning('within(Orders)') afterReturning() {
        spies.afterReturning();
      }
      @Before('within(Orders)') before() {
        spies.before();
      }
      @Around('within(Orders)') around(call: Invocation) {
        spies.enter();
        try {
          return call.proceed();
        } catch {
          return undefined;
        } finally {
          spies.leave();
        }
      }
    }
    const place = () => new Container().register(Everything).get(Orders).place();

    it('goes by kind, not by where each is written, when the method returns', () => {
      place();

      sinon.assert.callOrder(
        spies.enter,
        spies.before,
        method,
        spies.afterReturning,
        spies.after,
        spies.leave,
      );
      sinon.assert.notCalled(spies.afterThrowing);
    });

    it('goes by kind when the method throws', () => {
      method.throws();

      place();

      sinon.assert.callOrder(
        spies.enter,
        spies.before,
        method,
        spies.afterThrowing,
        spies.after,
        spies.leave,
      );
      sinon.assert.notCalled(spies.afterReturning);
    });
  });
});
