import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable, CacheEvict } from 'proxybeans/advice';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { CACHES, gate, plainBean, RemoteStore } from './support.js';

/** Each read gives the number of the run that answered it. */
@Injectable()
class Users {
  runs = 0;
  pause: Promise<void> | undefined;

  @Cacheable({ cache: 'users' })
  async find(_id: number) {
    const run = ++this.runs;
    await this.pause;
    return run;
  }

  @Cacheable()
  async list() {
    return ++this.runs;
  }

  @CacheEvict({ cache: 'users' })
  async remove(_id: number) {}

  @CacheEvict({ cache: 'users', all: true })
  async removeAll() {}

  @CacheEvict({ cache: 'users', key: (user: { id: number }) => user.id })
  @CacheEvict({ method: 'list', all: true, evenOnError: true })
  async save(user: { id: number }, failure?: Error) {
    user.id = -1;
    if (failure) throw failure;
    return 'saved';
  }
}

describe('@CacheEvict', () => {
  afterEach(() => sinon.restore());

  for (const [where, advice] of CACHES) {
    describe(where, () => {
      let users: Users;
      const read = async () => [await users.find(1), await users.find(2), await users.list()];
      beforeEach(async () => {
        users = new Container().register(advice()).get(Users);
        expect(await read()).to.eql([1, 2, 3]);
      });

      it('evicts the entry of its arguments alone', async () => {
        await users.remove(2);
        expect([await read(), await read()].flat()).to.eql([1, 4, 3, 1, 4, 3]);
      });

      it('evicts all of one cache', async () => {
        await users.removeAll();
        expect(await read()).to.eql([4, 5, 3]);
      });

      it('repeats, with keys from the arguments as they were before the call', async () => {
        expect(await users.save({ id: 1 })).to.equal('saved');
        expect(await read()).to.eql([4, 2, 5]);
      });

      it('evicts after a failure only with evenOnError', async () => {
        const failure = new Error('refused');
        expect(await rejectionOf(users.save({ id: 1 }, failure))).to.equal(failure);
        expect(await read()).to.eql([1, 2, 4]);
      });

      for (const method of ['remove', 'removeAll'] as const) {
        it(`is not undone by a miss in flight, which later calls do not join (${method})`, async () => {
          const slow = gate();
          users.pause = slow.passed;
          const early = users.find(9);
          await setImmediate();
          users.pause = undefined;
          await users[method](9);
          expect(await users.find(9)).to.equal(5);
          slow.open();
          expect([await early, await users.find(9)]).to.eql([4, 5]);
        });
      }
    });
  }

  describe('with a slow or failing store', () => {
    let store: RemoteStore;
    let users: Users;
    beforeEach(() => {
      store = new RemoteStore();
      users = new Container().register(cache({ store })).get(Users);
    });

    function delay(method: 'set' | 'delete') {
      const arrival = gate();
      const original = store[method].bind(store) as (...args: unknown[]) => Promise<void>;
      const stub = sinon.stub(store, method).callThrough();
      stub.onFirstCall().callsFake((...args) => arrival.passed.then(() => original(...args)));
      return arrival;
    }

    it('is not undone by a write that was already on its way', async () => {
      const arrival = delay('set');
      const early = users.find(1);
      await setImmediate();
      const removal = users.remove(1);
      await setImmediate();
      arrival.open();
      await Promise.all([early, removal]);
      expect(await users.find(1)).to.equal(2);
    });

    it('does not serve the entry while its removal is on its way', async () => {
      const arrival = delay('delete');
      await users.find(1);
      const removal = users.remove(1);
      await setImmediate();
      expect(await users.find(1)).to.equal(2);
      arrival.open();
      await removal;
    });

    it('fails the call if a removal fails, once it has tried the others', async () => {
      await users.list();
      sinon.stub(store, 'delete').throws(new Error('down'));
      expect((await rejectionOf(users.save({ id: 1 }))).message).to.equal('down');
      expect(await users.list()).to.equal(2);
    });

    it("keeps the method's own error if a removal fails too", async () => {
      const warn = sinon.stub(process, 'emitWarning');
      sinon.stub(store, 'clear').rejects(new Error('down'));
      const failure = new Error('refused');
      expect(await rejectionOf(users.save({ id: 1 }, failure))).to.equal(failure);
      expectError(warn.args[0]![0], 'CACHE_STORE_FAILED', 'Users.save', 'down');
    });

    it('refuses an async store for a synchronous method', () => {
      const job = plainBean(cache({ store }), CacheEvict({ cache: 'users' }), () => {});
      expectError(thrownBy(job.run), 'ASYNC_ADVICE', 'The cache store', 'Job.run');
    });
  });

  it('refuses a key before the method runs', () => {
    const body = sinon.spy();
    const job = plainBean(cache(), CacheEvict({ cache: 'users' }), body);
    expectError(
      thrownBy(() => job.run(Symbol())),
      'INVALID_CACHE_KEY',
      '@CacheEvict on Job.run',
    );
    sinon.assert.notCalled(body);
  });

  it("takes its method out of a class's @Cacheable, and evicts for its own object, synchronously", () => {
    @Injectable({ scope: 'prototype' })
    @Cacheable()
    class Counter {
      count = 0;
      read() {
        return this.count;
      }
      @CacheEvict({ method: 'read', evenOnError: true })
      increment() {
        if (++this.count > 2) throw new RangeError();
        return this.count;
      }
    }
    const container = new Container().register(cache());
    const [one, other] = [container.get(Counter), container.get(Counter)];
    other.read();
    other.count = 9;
    expect([one.read(), one.increment(), one.increment(), one.read()]).to.eql([0, 1, 2, 2]);
    expect(one.increment).to.throw(RangeError);
    expect([one.read(), other.read()]).to.eql([3, 0]);
  });

  it('on a class, covers every method but the @Cacheable ones', () => {
    @Injectable()
    @CacheEvict({ method: 'total', all: true })
    class Basket {
      runs = 0;
      @Cacheable()
      total() {
        return ++this.runs;
      }
      add(_sku: string) {}
    }
    const basket = new Container().register(cache()).get(Basket);
    expect([basket.total(), basket.total()]).to.eql([1, 1]);
    basket.add('tea');
    expect(basket.total()).to.equal(2);
  });
});
