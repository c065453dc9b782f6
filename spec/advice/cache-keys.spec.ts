import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';
import Fastify from 'fastify';
import { cache, Cacheable, type CacheableOptions } from 'proxybeans/advice';
import sinon from 'sinon';
import { expectError, thrownBy } from '../support/errors.js';
import { plainBean } from './support.js';

/** Gives the number of the run that answered. */
function counter(options?: CacheableOptions): (...args: unknown[]) => number {
  let runs = 0;
  return plainBean(cache(), Cacheable(options), () => ++runs).run;
}

describe('the keys of @Cacheable', () => {
  afterEach(() => sinon.restore());

  const withExtra = (value: object) => Object.assign(value, { extra: 1 });
  const long = 'x'.repeat(500);
  const differentArguments = (): unknown[][] => [
    ...[[], [undefined, undefined], ['a', 'b'], [1, 2], [[1], 2], [[1], [2]]],
    ...[
      ...[undefined, null, 'undefined', 'null', '', true, 'true', 1, '1', 1n, '1n', 0, -0, 0n],
      ...[
        NaN,
        'NaN',
        Infinity,
        -Infinity,
        'a,b',
        'a","b',
        'a\\",\\"b',
        '\ud800',
        '\ud801',
        '\ufffd',
      ],
      ...[`${long}a`, `${long}b`, `${long}\ud800`, `${long}\ud801`],
      ...[[], [[]], [undefined], Array(1), Array(2), [1, 2], withExtra([]), withExtra(Array(1))],
      ...[{}, Object.create(null), { a: undefined }, { a: null }, { 0: 1, 1: 2 }, { length: 0 }],
      ...[
        { a: 1, b: 2 },
        { b: 2, a: 1 },
        { 'a":1,"b': 2 },
        { a: 1 },
        JSON.parse('{"__proto__":1}'),
      ],
      Object.defineProperty({}, 'a', { value: 1 }),
      ...[new Date(0), new Date(1), new Date(NaN), new Date(0).toJSON(), withExtra(new Date(0))],
      ...[new Map(), new Map([[1, 2]]), new Map([['1', 2]]), withExtra(new Map()), [[1, 2]]],
      ...[new Set(), new Set([1, 2]), new Set([2, 1]), new Set([[1, 2]])],
      ...[Buffer.from([1]), Buffer.from([255]), Buffer.from([254]), withExtra(Buffer.from([1]))],
      ...[Uint8Array.of(1), Int8Array.of(1), Uint8Array.of(1, 2).subarray(1), Float64Array.of(-0)],
      ...[Float64Array.of(0), Uint8Array.of(1).buffer, new DataView(Uint8Array.of(1).buffer)],
    ].map((value) => [value]),
  ];

  it('differ for arguments that look alike, and agree for copies of them', () => {
    const run = counter();
    const expected = differentArguments().map((_, index) => index + 1);
    expect(differentArguments().map((args) => run(...args))).to.eql(expected);
    expect(differentArguments().map((args) => run(...args))).to.eql(expected);
  });

  it('agree exactly when the arguments are alike in content, type and order', () => {
    // Few and awkward leaves, so that near misses are common.
    const text = fc.string({ unit: fc.constantFrom(...'1,:"\\(){}n'), maxLength: 2 });
    const leaves = [text, fc.constantFrom(0, -0, 1, NaN, 1n, null, undefined, true, 'null')];
    const value = fc.anything({
      key: text,
      values: leaves,
      maxDepth: 2,
      maxKeys: 2,
      withMap: true,
      withSet: true,
      withDate: true,
      withTypedArray: true,
      withSparseArray: true,
      withNullPrototype: true,
    });
    const calls = fc.array(fc.array(value, { maxLength: 2 }), { minLength: 100, maxLength: 100 });
    const property = fc.property(fc.clone(calls, 2), (copies) => {
      const run = counter();
      const runs = new Map<string, number>();
      for (const args of copies.flat()) {
        const picture = inspect(args, { depth: null, maxArrayLength: null });
        if (!runs.has(picture)) runs.set(picture, runs.size + 1);
        expect(run(...args), picture).to.equal(runs.get(picture));
      }
    });
    fc.assert(property, { seed: 5, numRuns: 40 });
  });

  it('follow an object that is changed, between calls or by the method', () => {
    const job = plainBean(cache(), Cacheable(), (list: number[]) => list.pop());
    const list = [1, 2];
    expect([job.run(list), job.run(list), job.run([1, 2]), job.run([1])]).to.eql([2, 1, 2, 1]);
  });

  it('take one object twice, and the Dates of fake timers', () => {
    const run = counter();
    const shared = { a: 1 };
    expect([run([shared, shared]), run([{ a: 1 }, { a: 1 }]), run(new Date(5))]).to.eql([1, 1, 2]);
    const real = new Date(5);
    sinon.useFakeTimers({ toFake: ['Date'] });
    expect([run(new Date(5)), run(real)]).to.eql([2, 2]);
  });

  it("take the query, parameters and headers of Fastify's request as they would a literal", async () => {
    const run = counter();
    const app = Fastify().get('/:name', ({ query, params, headers }) =>
      [query, params, { name: 'tea' }, headers].map((data) => run(data)),
    );
    expect((await app.inject('/tea?name=tea')).json()).to.eql([1, 1, 1, 2]);
    expect((await app.inject('/tea?name=rye')).json()).to.eql([3, 1, 1, 2]);
  });

  it('are the same for data of another realm', () => {
    const run = counter();
    const source = '[{ a: [1] }, new Date(5), new Map([[1, 2]]), new Set([1]), new Uint8Array(2)]';
    const own = [{ a: [1] }, new Date(5), new Map([[1, 2]]), new Set([1]), new Uint8Array(2)];
    expect([run(runInNewContext(source)), run(own)]).to.eql([1, 1]);
  });

  class Money {
    readonly #cents: number;
    constructor(cents: number) {
      this.#cents = cents;
    }
    get cents() {
      return this.#cents;
    }
  }
  const cycle: unknown[] = [];
  cycle.push({ cycle });
  const nested = (depth: number, wrap: (inner: unknown) => unknown) =>
    Array.from({ length: depth }).reduce(wrap, 0);

  const REFUSED: [string, unknown][] = [
    ['an instance of Money', { price: new Money(1) }],
    ['an instance of Tags', new (class Tags extends Set {})()],
    ['an instance of URL', new URL('http://localhost')],
    ['an instance of Map', new (class Map {})()],
    ['an instance of Foreign', runInNewContext('new (class Foreign {})')],
    ['an instance of Promise', Promise.resolve()],
    ['an instance of Date', Object.create(Date.prototype)],
    ['an instance of an unnamed class', Object.create({ inherited: 1 })],
    ['a function', [() => 1]],
    ['a symbol', Symbol('a')],
    ['a symbol', { [Symbol('a')]: 1 }],
    ['a proxy', new Proxy({}, {})],
    ['the getter or setter now', Object.defineProperty({}, 'now', { get: () => expect.fail() })],
    ['a cycle', cycle],
    ['objects nested over 100 deep', nested(100_000, (inner) => [inner])],
    ['over 1000000 characters', nested(60, (inner) => [inner, inner])],
    ['over 1000000 characters', Buffer.alloc(2_000_000)],
    ['over 1000000 characters', Array(2 ** 32 - 1)],
  ];
  REFUSED.forEach(([found, value], index) => {
    it(`are refused before the method runs, for ${found} (${index + 1})`, () => {
      const run = counter();
      const error = thrownBy(() => run(1, value));
      expectError(error, 'INVALID_CACHE_KEY', '@Cacheable on Job.run', found, 'key function');
      expect(run()).to.equal(1);
    });
  });

  it('come from the key function, whose result is held to the same rules', () => {
    const run = counter({ key: (price: Money, _note: unknown) => price.cents });
    expect([run(new Money(1), 'a'), run(new Money(2)), run(new Money(1), 'b')]).to.eql([1, 2, 1]);
    const error = thrownBy(counter({ key: async () => 1 }));
    expectError(error, 'INVALID_CACHE_KEY', 'Promise', 'what its key function returned');
  });
});
