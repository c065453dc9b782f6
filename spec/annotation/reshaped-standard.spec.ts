import { compileFunction } from 'node:vm';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import * as proxybeans from 'proxybeans';
import { expectError, thrownBy } from '../support/errors.js';

const PRELUDE = `
const { Container, Inject, Injectable, Intercept, PostConstruct } = proxybeans;
const tag = (name) => (call) => name + '(' + call.proceed() + ')';
const wrapped = (method) => function (...args) { return 'wrapped(' + method.apply(this, args) + ')'; };
const mix = (to, from) => {
  const { constructor, ...members } = Object.getOwnPropertyDescriptors(from.prototype);
  Object.defineProperties(to.prototype, members);
};
@Injectable() class Clock {}
`;

/** The bean of the class `Orders` in `source`, which is compiled with standard decorators. */
function ordersOf(source: string): any {
  const { code } = transformSync(PRELUDE + source, { loader: 'ts', target: 'es2022' });
  return compileFunction(`${code}; return new Container().get(Orders);`, ['proxybeans'])(
    proxybeans,
  );
}

const BODY = `
  @Inject(Clock) clock;
  @PostConstruct() prepare() { this.isReady = true; }
  @Intercept(tag('a')) place() { return 'placed'; }
`;

describe('with standard decorators', () => {
  const reshapings = {
    'a mixin': `class Placing { ${BODY} } @Injectable() class Orders {} mix(Orders, Placing);`,
    'replacement by a subclass': `@Injectable() @((type) => class extends type {}) class Orders { ${BODY} }`,
    'replacement by a Proxy': `@((type) => new Proxy(type, {})) @Injectable() class Orders { ${BODY} }`,
    'replacement by a function': `
      const replace = (type) => Object.assign(function () { return new type(); }, { prototype: type.prototype });
      @replace @Injectable() class Orders { ${BODY} }`,
  };
  for (const [reshaping, source] of Object.entries(reshapings)) {
    it(`advice, hooks and injections outlast ${reshaping}`, () => {
      const orders = ordersOf(source);
      expect([orders.place(), orders.isReady, orders.clock.constructor.name]).to.deep.equal([
        'a(placed)',
        true,
        'Clock',
      ]);
    });
  }

  it('a wrapped or bound method is advised', () => {
    const orders = ordersOf(`
      const bound = (_, { name, addInitializer }) => void addInitializer(function () { this[name] = this[name].bind(this); });
      @Injectable() class Orders { @bound @wrapped @Intercept(tag('a')) place() { return 'placed'; } }`);
    expect(orders.place()).to.equal('a(wrapped(placed))');
  });

  it("a mixin's wrapped method is traced by another method, or by a decorator on its class", () => {
    const place = `@wrapped @Intercept(tag('a')) place() { return 'placed'; }`;
    for (const mixin of [
      `@Injectable() class Placing { ${place} }`,
      `class Placing { ${place} @PostConstruct() prepare() {} }`,
    ]) {
      const orders = ordersOf(`${mixin} @Injectable() class Orders {} mix(Orders, Placing);`);
      expect(orders.place()).to.equal('a(wrapped(placed))');
    }
  });

  it("a mixin's #private hook is refused", () => {
    const source = `
      class Placing { ${BODY} @PostConstruct() #open() {} }
      @Injectable() class Orders {}
      mix(Orders, Placing);`;
    expectError(
      thrownBy(() => ordersOf(source)),
      'INVALID_DECORATOR',
      '@PostConstruct on Orders.#open',
      'cannot copy',
    );
  });
});
