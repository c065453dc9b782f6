import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';
import Keyv from 'keyv';
import { cache, Cacheable, CacheEvict, keyvStore, type CacheStore } from 'proxybeans/advice';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { asyncBean, counting, gate } from './support.js';

/** A back end that fails in one of the ways that Keyv's adapters do. */
class Adapter extends EventEmitter {
  readonly opts = { url: '' };
  readonly data = new Map<string, unknown>();
  failure: 'rejects' | 'emits' | Promise<void> | undefined;

  get = (key: string) => this.#do(() => this.data.get(key));
  set = (key: string, value: unknown) => this.#do(() => void this.data.set(key, value));
  delete = async (key: string) => (await this.#do(() => this.data.delete(key))) ?? false;
  clear = () => this.#do(() => this.data.clear());

  async #do(work: () => any): Promise<any> {
    if (this.failure === 'rejects') throw new Error('down');
    if (this.failure === 'emits') return void this.emit('error', new Error('down'));
    await this.failure;
    return work();
  }
}

describe('keyvStore', () => {
  let adapter: Adapter;
  let keyv: Keyv;
  let store: CacheStore;
  let warn: sinon.SinonStub;
  beforeEach(() => {
    adapter = new Adapter();
    keyv = new Keyv({ store: adapter });
    store = keyvStore(keyv);
    warn = sinon.stub(process, 'emitWarning');
  });
  afterEach(() => sinon.restore());

  const write = (name: string, key: string, value: unknown, ttl?: number) =>
    store.set(name, key, { value, promised: true }, ttl);
  const read = async (name: string, key: string) => (await store.get(name, key))?.value;
  const copyOf = async (value: unknown) => (await write('c', 'k', value), read('c', 'k'));

  describe('values', () => {
    it('come back as they were', async () => {
      const values = fc.anything({
        key: fc.oneof(fc.string(), fc.constantFrom('$type', 'value', '__proto__', 'toJSON', '0')),
        stringUnit: 'binary',
        ...{ withBigInt: true, withMap: true, withSet: true, withDate: true },
        ...{ withTypedArray: true, withNullPrototype: true },
        maxDepth: 3,
        maxKeys: 4,
      });
      const property = fc.asyncProperty(values, async (value) => {
        const copy = await copyOf(value);
        expect(inspect(copy, { depth: null })).to.equal(inspect(value, { depth: null }));
      });
      await fc.assert(property, { seed: 14, numRuns: 200 });
    });

    it('keep what they share, and a Buffer stays one', async () => {
      const bytes = Buffer.from('tea');
      const [one, other] = (await copyOf([bytes, bytes])) as Buffer[];
      assert.deepEqual(one, bytes);
      expect(one).to.equal(other);
    });

    it('may be of another realm', async () => {
      const value = runInNewContext('({ at: [new Date(1)], map: new Map([[1, 2]]) })');
      assert.deepEqual(await copyOf(value), { at: [new Date(1)], map: new Map([[1, 2]]) });
    });

    class Money {}
    const REFUSED: [string, unknown][] = [
      ['an instance of Money at result.lines[0].price', { lines: [{ price: new Money() }] }],
      ['an instance of Tags at result', new (class Tags extends Set {})()],
      ['an instance of Error', new Error()],
      ['a function at result.save', { save() {} }],
      ['a symbol', [Symbol()]],
      ['the symbol key', { [Symbol('id')]: 1 }],
      ['a proxy', new Proxy({}, {})],
      ['the getter or setter now', Object.defineProperty({}, 'now', { get: () => expect.fail() })],
      ['the non-enumerable property id', Object.defineProperty({}, 'id', { value: 1 })],
      ['an array with holes', Array(2 ** 32 - 1)],
      ['an array with holes or added properties', Object.assign([1], { total: 9 })],
      ['properties added to its Date', Object.assign(new Date(0), { zone: 'UTC' })],
      ['properties added to its Buffer', Object.assign(Buffer.from('a'), { name: 'a.txt' })],
      ['nested over 500 deep', Array.from({ length: 50_000 }).reduce((inner) => [inner], 0)],
    ];
    for (const [found, value] of REFUSED) {
      it(`are reported, returned and not kept for ${found}`, async () => {
        const job = asyncBean(cache({ store }), Cacheable(), () => value);
        assert.equal(await job.run(), value);
        expect(adapter.data.size).to.equal(0);
        expectError(warn.firstCall.args[0], 'CACHE_STORE_FAILED', found);
        expectError(warn.firstCall.args[0].cause, 'INVALID_CACHE_VALUE', found, 'Fix:');
      });
    }

    for (const text of ['{"version":2,"promised":true,"value":1}', '{"$type":"New"}', '{', 7]) {
      it(`that cannot be read are reported and replaced: ${text}`, async () => {
        const job = asyncBean(cache({ store }), Cacheable(), counting());
        await job.run();
        await keyv.set([...adapter.data.keys()][0]!, text);
        expect([await job.run(), await job.run(), warn.callCount]).to.eql([2, 2, 1]);
      });
    }
  });

  it('obeys the ttl', async () => {
    const clock = sinon.useFakeTimers({ toFake: ['Date'] });
    const job = asyncBean(cache({ store }), Cacheable({ ttl: 100 }), counting());
    const after = (ms: number) => (clock.tick(ms), job.run());
    expect([await after(0), await after(99), await after(2)]).to.eql([1, 1, 2]);
  });

  it('makes keys that any back end can hold and tell apart', async () => {
    const long = 'é '.repeat(200);
    const places = [
      ...[
        ['a', 'b:c'],
        ['a:b', 'c'],
        ['a_b', 'c'],
        ['A', 'b:c'],
        ['a', 'B:c'],
      ],
      ...[
        [`${long}1`, long],
        [`${long}2`, long],
      ],
    ] as [string, string][];
    for (const place of places) await write(...place, 1);
    const keys = [...adapter.data.keys()].map((key) => key.toLowerCase());
    expect(new Set(keys).size).to.equal(places.length + new Set(places.map(([name]) => name)).size);
    for (const key of keys) expect(key).to.match(/^[\w:-]{1,200}$/);
  });

  describe('clear', () => {
    it('leaves other caches and foreign keys alone, and is seen by another process', async () => {
      await keyv.set('session', 'kept');
      for (const name of ['users', 'users:admins', 'user']) await write(name, 'k', name);
      await keyvStore(new Keyv({ store: adapter })).clear('users');
      const left = await Promise.all(['users', 'users:admins', 'user'].map((n) => read(n, 'k')));
      expect([...left, await keyv.get('session')]).to.eql([
        undefined,
        'users:admins',
        'user',
        'kept',
      ]);
      await write('users', 'k', 'new');
      expect(await read('users', 'k')).to.equal('new');
      await store.clear('users');
      expect(await read('users', 'k')).to.equal(undefined);
    });

    it("outlasts the Keyv's default ttl", async () => {
      const clock = sinon.useFakeTimers({ toFake: ['Date'] });
      keyv.ttl = 10;
      await write('users', 'k', 'old', 1000);
      await keyvStore(keyv).clear('users');
      clock.tick(500);
      expect(await read('users', 'k')).to.equal(undefined);
    });

    it('is not undone when the back end drops the generation', async () => {
      await write('users', 'k', 'old');
      await store.clear('users');
      adapter.data.delete([...adapter.data.keys()][0]!);
      expect(await keyvStore(keyv).get('users', 'k')).to.equal(undefined);
      expect(await read('users', 'k')).to.equal(undefined);
      await write('users', 'other', 'new');
      expect([await read('users', 'k'), await read('users', 'other')]).to.eql([undefined, 'new']);
    });

    it("is not undone by a cache's first write, whenever it comes during that", async () => {
      for (let ticks = 0; ticks < 60; ticks++) {
        const writing = write(`c${ticks}`, 'k', 'old');
        for (let tick = 0; tick < ticks; tick++) await undefined;
        await Promise.all([store.clear(`c${ticks}`), writing]);
        expect(await read(`c${ticks}`, 'k')).to.equal(undefined);
      }
    });

    it('needs one generation for concurrent first writes, and none for a cache with no name', async () => {
      await Promise.all(['a', 'b'].map((key) => write('users', key, key)));
      expect([await read('users', 'a'), await read('users', 'b')]).to.eql(['a', 'b']);
      await asyncBean(cache({ store }), Cacheable(), counting()).run();
      expect(adapter.data.size).to.equal(4);
    });
  });

  for (const failure of ['rejects', 'emits'] as const) {
    it(`fails where Keyv stays silent, for a back end that ${failure} its errors`, async () => {
      adapter.failure = failure;
      expect([await keyv.get('k'), await keyv.delete('k')]).to.eql([undefined, false]);
      const operations = [
        () => read('c', 'k'),
        () => write('c', 'k', 1),
        () => store.delete('c', 'k'),
        () => store.clear('c'),
      ];
      for (const operation of operations) {
        expectError(await rejectionOf(operation()), 'CACHE_STORE_FAILED', 'down');
      }
      adapter.failure = undefined;
      expect(await copyOf(1)).to.equal(1);
    });
  }

  it('gives up on a back end that hangs, and then lets only one read at a time wait', async () => {
    const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    store = keyvStore(keyv, { timeout: 50 });
    await write('c', 'k', 'kept');
    const back = gate();
    adapter.failure = back.passed;
    const first = rejectionOf(read('c', 'k'));
    clock.tick(50);
    expectError(await first, 'CACHE_STORE_FAILED', 'within 50 ms');
    await clock.tickAsync(0);
    const probe = read('c', 'k');
    expectError(await rejectionOf(read('c', 'k')), 'CACHE_STORE_FAILED', 'has not answered');
    back.open();
    expect([await probe, ...(await Promise.all([read('c', 'k'), read('c', 'k')]))]).to.eql(
      Array(3).fill('kept'),
    );
  });

  describe("with onReadError: 'miss'", () => {
    it('runs the method during an outage, with one warning for each outage', async () => {
      const job = asyncBean(cache({ store, onReadError: 'miss' }), Cacheable(), counting());
      const during = async (failure: Adapter['failure']) => {
        adapter.failure = failure;
        return [await job.run(), await job.run(), warn.callCount];
      };
      expect(await during('emits')).to.eql([1, 2, 1]);
      expect(await during(undefined)).to.eql([3, 3, 1]);
      expect(await during('rejects')).to.eql([4, 5, 2]);
      expectError(warn.firstCall.args[0], 'CACHE_STORE_FAILED', 'down');
    });

    it('still fails a call whose eviction is lost', async () => {
      adapter.failure = 'emits';
      const advice = cache({ store, onReadError: 'miss' });
      const job = asyncBean(advice, CacheEvict({ cache: 'users' }), () => {});
      expectError(await rejectionOf(job.run()), 'CACHE_STORE_FAILED', 'down');
    });
  });

  it('refuses wrong arguments, and is offered for a bare Keyv', () => {
    const cases: [() => unknown, string][] = [
      [() => keyvStore(adapter as any), 'Pass a Keyv'],
      [() => keyvStore(undefined as any), 'Pass a Keyv'],
      [() => keyvStore(keyv, { timeout: 0 }), "'timeout' of keyvStore()"],
      [() => keyvStore(new Keyv({ emitErrors: false })), 'emitErrors'],
      [() => cache({ store: keyv as any }), 'keyvStore(keyv)'],
      [() => cache({ onReadError: true as any }), "'miss'"],
    ];
    for (const [action, phrase] of cases) expectError(thrownBy(action), 'INVALID_ARGUMENT', phrase);
  });
});
