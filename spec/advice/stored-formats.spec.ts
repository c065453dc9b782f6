import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { expect } from 'chai';
import Keyv from 'keyv';
import { cache, Cacheable, keyvStore } from 'proxybeans/advice';
import keyvEntries from './fixtures/keyv-v1.json' with { type: 'json' };
import storeEntries from './fixtures/store-v1.json' with { type: 'json' };
import { ARGUMENTS, RESULTS } from './stored-samples.js';
import { asyncBean, RemoteStore } from './support.js';

// The fixtures are what users' stores hold. Never write them again: a new format adds a file.
describe('the stored formats of the cache, version 1', () => {
  const picture = (value: unknown) => inspect(value, { depth: null });

  it("gives a user's store the same keys and entries", async () => {
    const store = new RemoteStore();
    let runs = 0;
    const job = asyncBean(cache({ store }), Cacheable({ cache: 'samples' }), () => ++runs);
    for (const args of Object.values(ARGUMENTS)) await job.run(...args);
    expect([...store.caches.get('samples')!]).to.eql(storeEntries);
  });

  it("reads the entries in a user's store", async () => {
    const store = new RemoteStore();
    store.caches.set('samples', new Map(storeEntries as any));
    const job = asyncBean(cache({ store }), Cacheable({ cache: 'samples' }), () => 'miss');
    const found = await Promise.all(Object.values(ARGUMENTS).map((args) => job.run(...args)));
    expect(found).to.eql([1, 2, 3, 4, 5, 6, 7]);
  });

  const readerOf = (name: string) => {
    const store = keyvStore(new Keyv({ store: new Map(Object.entries(keyvEntries)) }));
    return asyncBean(cache({ store }), Cacheable({ cache: name }), () => 'miss');
  };

  for (const [name, result] of Object.entries(RESULTS)) {
    it(`reads an entry of keyvStore: ${name}`, async () => {
      assert.equal(picture(await readerOf('samples').run(name)), picture(result));
    });
  }

  it('reads a cache of keyvStore that was cleared', async () => {
    const job = readerOf('cleared/once');
    expect([await job.run('before'), await job.run('after')]).to.eql(['miss', 'after']);
  });
});
