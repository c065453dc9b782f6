import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable, CacheEvict, CachePut } from 'proxybeans/advice';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { asyncBean, CACHES, counting, gate, plainBean, RemoteStore } from './support.js';

const byId = { cache: 'users', key: (id: number) => id };

/** Each read gives the number of the run that answered it, and each write what it was given. */
@Injectable()
class Users {
  runs = 0;
  pause: Promise<void> | undefined;

  @Cacheable({ cache: 'users', ttl: 500 })
  async find(_id: number) {
    const run = ++this.runs;
    await this.pause;
    return run;
  }

  @Cacheable({ ttl: 100 })
  async latest() {
    return ++this.runs;
  }

  @CachePut(byId)
  async save(_id: number, value: unknown) {
    return value;
  }

  @CachePut({ ...byId, ttl: 7 })
  @CachePut({ method: 'latest', key: () => 'unread' })
  @CacheEvict({ cache: 'users', all: true })
  async reset(_id: number, value: unknown) {
    return value;
  }

  @CachePut({ ...byId, condition: (id: number) => id > 0, unless: (value) => value === null })
  async saveSome(_id: number, value: unknown) {
    return value;
  }

  @CachePut({ ...byId, unless: (value: string) => value.length === 0 })
  async saveText(_id: number, value: unknown) {
    return value;
  }

  @CacheEvict(byId)
  async remove(_id: number) {}
}

describe('@CachePut', () => {
  afterEach(() => sinon.restore());

  for (const [where, advice] of CACHES) {
    describe(where, () => {
      let users: Users;
      beforeEach(async () => {
        users = new Container().register(advice()).get(Users);
        expect([await users.find(1), await users.find(2)]).to.eql([1, 2]);
      });

      it('always runs, and replaces the entry of its key alone', async () => {
        expect([await users.save(1, 'a'), await users.save(1, 'b')]).to.eql(['a', 'b']);
        expect([await users.find(1), await users.find(2)]).to.eql(['b', 2]);
      });

      it('changes nothing when the method fails', async () => {
        expect(await rejectionOf(users.save(1, Promise.reject('no')))).to.equal('no');
        expect(await users.find(1)).to.equal(1);
      });

      it('follows the evictions of its own method', async () => {
        await users.reset(1, 'only');
        expect([await users.find(1), await users.find(2)]).to.eql(['only', 3]);
      });

      it('leaves the old entry if the condition fails or unless holds', async () => {
        await Promise.all([
          users.saveSome(0, 'a'),
          users.saveSome(1, null),
          users.saveSome(2, 'b'),
        ]);
        expect([await users.find(0), await users.find(1), await users.find(2)]).to.eql([3, 1, 'b']);
      });

      it('evicts if unless throws, since the method has run', async () => {
        expect(await rejectionOf(users.saveText(1, null))).to.be.instanceOf(TypeError);
        expect(await users.find(1)).to.equal(3);
      });

      it('is not undone by a miss in flight', async () => {
        const pause = gate();
        users.pause = pause.passed;
        const miss = users.find(9);
        await setImmediate();
        await users.save(9, 'new');
        expect(await users.find(9)).to.equal('new');
        pause.open();
        expect([await miss, await users.find(9)]).to.eql([3, 'new']);
      });

      it('evicts if the entry was changed while it ran, since either may have been last', async () => {
        for (const change of [() => users.remove(1), () => users.save(1, 'quick')]) {
          const result = gate<string>();
          const slow = users.save(1, result.passed);
          await change();
          result.open('slow');
          await slow;
          expect(await users.find(1)).to.equal(users.runs);
        }
        expect(users.runs).to.equal(4);
      });
    });
  }

  it('takes its own ttl, else that of the method that reads, else that of cache()', async () => {
    const store = new RemoteStore();
    const set = sinon.spy(store, 'set');
    const users = new Container().register(cache({ store, ttl: 9000 })).get(Users);
    await users.reset(1, 'a');
    await users.save(1, 'b');
    await asyncBean(cache({ store, ttl: 9000 }), CachePut(byId), () => 'c').run(1);
    expect(set.args.map((args) => args[3])).to.eql([7, 100, 500, 9000]);
  });

  it('evicts the old entry if the write fails, and fails the call if that fails too', async () => {
    const warn = sinon.stub(process, 'emitWarning');
    const store = new RemoteStore();
    const users = new Container().register(cache({ store })).get(Users);
    await users.find(1);
    sinon.stub(store, 'set').rejects(new Error('full'));
    expect([await users.save(1, 'new'), warn.callCount, await users.find(1)]).to.eql(['new', 1, 2]);
    sinon.stub(store, 'delete').rejects(new Error('down'));
    expect((await rejectionOf(users.save(1, 'new'))).message).to.equal('down');
  });

  it("takes its method out of a class's @Cacheable, and stays synchronous", () => {
    @Injectable()
    @Cacheable()
    class Settings {
      get(_name: string) {
        return 'default';
      }
      @CachePut({ method: 'get', key: (name: string) => name })
      set(_name: string, value: string) {
        return value;
      }
    }
    const { get, set } = new Container().register(cache()).get(Settings);
    const calls = [get('a'), set('a', '1'), set('a', '2'), set('a', '1'), get('a')];
    expect(calls).to.eql(['default', '1', '2', '1', '1']);
  });

  it('refuses a key before the method runs, and an async store for a synchronous method', () => {
    const body = sinon.spy();
    const job = plainBean(cache({ store: new RemoteStore() }), CachePut({ cache: 'users' }), body);
    expectError(
      thrownBy(() => job.run(body)),
      'INVALID_CACHE_KEY',
      '@CachePut on Job.run',
    );
    sinon.assert.notCalled(body);
    expectError(thrownBy(job.run), 'ASYNC_ADVICE', 'Job.run');
  });
});

describe('the conditions of @Cacheable', () => {
  it('neither read, share nor store for a call that fails the condition, and make no key', async () => {
    const options = { key: (id: unknown) => id, condition: (_: unknown, fresh: boolean) => !fresh };
    const job = asyncBean(cache(), Cacheable(options), counting());
    const results = await Promise.all([job.run(1), job.run(1, true), job.run(Symbol(), true)]);
    expect([...results, await job.run(1, true), await job.run(1)]).to.eql([1, 2, 3, 4, 1]);
  });

  it('keep no result for which unless holds, and ask it of the awaited value', async () => {
    const unless = sinon.spy((run: number) => run < 3);
    const job = asyncBean(cache(), Cacheable({ unless }), counting());
    expect([await job.run(), await job.run(), await job.run(), await job.run()]).to.eql([
      1, 2, 3, 3,
    ]);
    expect(unless.args).to.eql([[1], [2], [3]]);
  });

  for (const option of ['condition', 'unless']) {
    it(`refuse a promise from ${option}, which would always count as true`, () => {
      const job = plainBean(
        cache(),
        Cacheable({ [option]: () => Promise.resolve(false) }),
        () => 1,
      );
      expectError(thrownBy(job.run), 'INVALID_ARGUMENT', option, 'Job.run', 'promise');
    });
  }
});
