import { compileFunction } from 'node:vm';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import * as proxybeans from 'proxybeans';
import { expectError, thrownBy } from '../support/errors.js';

const PRELUDE = `
const { Bean, beansOf, Configuration, Container, Inject, Injectable, Intercept, named, token } = proxybeans;
const tag = (call) => 'advised ' + call.proceed();
const wrapped = (method) => function (...args) { return method.apply(this, args); };
const copy = (to, from, skipped) => {
  for (const key of Object.getOwnPropertyNames(from.prototype).filter((key) => key !== skipped))
    Object.defineProperty(to.prototype, key, Object.getOwnPropertyDescriptor(from.prototype, key));
};
const Port = token('Port');
@Injectable() class Clock { now() { return 12; } }
`;

/** What `source` assigns to `result`. */
function run(source: string, experimentalDecorators: boolean): unknown {
  const { code } = transformSync(PRELUDE + source, {
    loader: 'ts',
    target: 'es2022',
    tsconfigRaw: { compilerOptions: { experimentalDecorators } },
  });
  return compileFunction(`let result; ${code}; return result;`, ['proxybeans'])(proxybeans);
}

describe('a legacy @Injectable below a decorator that returns', () => {
  const replacers = {
    'an anonymous subclass': '(Base) => class extends Base {}',
    'a named subclass': '(target) => class Wrapped extends target {}',
    'a named subclass of Base': '(Base) => class Wrapped extends Base {}',
    'a renamed subclass': `(C) => Object.defineProperty(class extends C {}, 'name', { value: C.name })`,
    'a subclass of a subclass': '(A) => ((B) => class extends B {})(class extends A {})',
  };
  for (const [replacement, replacer] of Object.entries(replacers)) {
    it(`${replacement} keeps its options`, () => {
      const source = `
        const replace = ${replacer};
        @replace @Injectable({ name: 'main', provides: Port, deps: [Clock] })
        class Orders { constructor(readonly clock) {} }
        @replace @Injectable({ when: () => false }) class Never {}
        @replace @Configuration({ profile: 'prod' }) class Live { @Bean(Never) never() {} }
        const container = new Container().register(beansOf({ Orders, Never, Live }));
        result = [
          container.get(named(Port, 'main')).clock.now(),
          container.has(Never),
          container.has(Live),
          new Container().get(Orders) instanceof Orders,
        ];`;
      expect(run(source, true)).to.deep.equal([12, false, false, true]);
    });
  }

  it('an anonymous subclass keeps its default name', () => {
    const source = `
      @((type) => class extends type {}) @Injectable() class Orders {}
      result = new Container().register(Orders).get(named(Orders, 'orders')) instanceof Orders;`;
    expect(run(source, true)).to.equal(true);
  });
});

describe('a subclass that has replaced nothing', () => {
  it("does not take its base's identity, in whichever order they are registered", () => {
    const source = `
      @Injectable({ provides: Port }) class Orders {}
      class Written extends Orders {}
      const Made = ((base) => class extends base {})(Orders);
      result = new Container().register(Written, Made, Orders).getAll(Port).length;`;
    expect(run(source, true)).to.equal(1);
  });
});

describe('with standard decorators, a mixin that has no class decorator', () => {
  const mixins = {
    'a wrapped method': [`@wrapped @Intercept(tag) stamp() { return 12; }`, 'advised 12', 'stamp'],
    'a field': [`@Inject(Clock) timer; stamp() { return this.timer.now(); }`, 12, 'timer'],
  };
  for (const [what, [body, expected, member]] of Object.entries(mixins)) {
    const program = (mixing: string, decorator = '') => `
      ${decorator} class Stamping { ${body} }
      @Injectable() class Orders {}
      ${mixing};
      result = new Container().get(Orders).stamp();`;

    it(`keeps the decorators of ${what}, if its constructor is copied too`, () => {
      expect(run(program('copy(Orders, Stamping)'), false)).to.equal(expected);
    });

    it(`is otherwise refused for ${what}, with a fix that works`, () => {
      const mixing = `copy(Orders, Stamping, 'constructor')`;
      const error = thrownBy(() => run(program(mixing), false));
      expectError(error, 'INVALID_DECORATOR', `rders.${member} has no effect`, 'class decorator');
      expect(run(program(mixing, '@Injectable()'), false)).to.equal(expected);
    });
  }

  it('is refused if a wrapped method is copied to a base that is a function', () => {
    const source = `
      class Sealing { @wrapped @Intercept(tag) seal() {} }
      function Mixed() {}
      copy(Mixed, Sealing, 'constructor');
      @Injectable() class Orders extends Mixed {}
      new Container().get(Orders);`;
    expectError(
      thrownBy(() => run(source, false)),
      'INVALID_DECORATOR',
      'Orders.seal',
    );
  });

  it('is refused if its fields are copied to the instance', () => {
    const source = `
      class Timed { @Inject(Clock) watch; }
      @Injectable() class Orders { constructor() { Object.assign(this, new Timed()); } }
      new Container().get(Orders);`;
    expectError(
      thrownBy(() => run(source, false)),
      'INVALID_DECORATOR',
      'orders.watch',
    );
  });

  const bystanders = {
    'a plain function': `@Injectable() class Orders {} Orders.prototype.ring = function () { return 1; };`,
    'a computed method': `const key = 'ring'; @Injectable() class Orders { [key]() { return mixed.call(this); } }`,
    'a field that may be absent': `
      @Injectable() class Orders {}
      Object.assign(Orders.prototype, { ring() { if (this.bell) return this.bell.now(); return 1; } });`,
    'an option that is unset': `
      const options = { bell: undefined };
      @Injectable() class Orders { constructor() { Object.assign(this, options); } ring() { return 1; } }`,
  };
  for (const [what, orders] of Object.entries(bystanders)) {
    it(`is not blamed for ${what} of the same name`, () => {
      const source = `
        class Alarm { @Inject(Clock) bell; @Intercept(tag) ring() {} }
        const mixed = () => 1;
        ${orders}
        result = [new Container().get(Orders).ring(), Alarm.name];`;
      expect(run(source, false)).to.deep.equal([1, 'Alarm']);
    });
  }

  it('is not blamed for members that only share a name with its own', () => {
    const source = `
      class Unrelated { @Inject(Clock) dial; @Intercept(tag) tick() {} }
      @Injectable() class Orders { dial; }
      Object.assign(Orders.prototype, { tick() { return this.dial ?? 'plain'; } });
      result = [new Container().get(Orders).tick(), Unrelated.name];`;
    expect(run(source, false)).to.deep.equal(['plain', 'Unrelated']);
  });
});
