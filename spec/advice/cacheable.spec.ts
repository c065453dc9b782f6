import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable } from 'proxybeans/advice';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { CACHES, asyncBean, counting, gate, plainBean, RemoteStore } from './support.js';

describe('@Cacheable', () => {
  afterEach(() => sinon.restore());

  for (const [where, advice] of CACHES) {
    describe(where, () => {
      it('keeps results, undefined and null among them', async () => {
        const body = sinon.spy((value) => value);
        const job = asyncBean(advice(), Cacheable(), body);
        for (const value of [1, undefined, null, 1, undefined, null]) {
          expect(await job.run(value)).to.equal(value);
        }
        sinon.assert.calledThrice(body);
      });

      it('lets concurrent misses of one key share one run', async () => {
        const body = sinon.spy((value) => setImmediate(value));
        const job = asyncBean(advice(), Cacheable(), body);
        expect(await Promise.all([1, 2, 1, 1, 2].map((id) => job.run(id)))).to.eql([1, 2, 1, 1, 2]);
        sinon.assert.calledTwice(body);
      });

      it('shares a failure among those who wait for it, and does not keep it', async () => {
        const failure = new Error('down');
        const body = sinon.stub().resolves('up');
        body.onFirstCall().rejects(failure);
        const job = asyncBean(advice(), Cacheable(), body);
        const errors = await Promise.all([rejectionOf(job.run()), rejectionOf(job.run())]);
        expect(errors).to.have.ordered.members([failure, failure]);
        expect(await job.run()).to.equal('up');
      });

      it('always gives a promise for a method that returns one without being async', async () => {
        const body = sinon.stub().resolves('value');
        const job = plainBean(advice(), Cacheable(), body);
        const results = [job.run(), job.run()];
        await results[0];
        results.push(job.run());
        for (const result of results) expect(result).to.be.instanceOf(Promise);
        expect(await Promise.all(results)).to.eql(['value', 'value', 'value']);
        sinon.assert.calledOnce(body);
      });

      it('does not wait for itself in a recursive call with the same key', async () => {
        let depth = 0;
        const job = asyncBean(advice(), Cacheable(), async (key) => {
          await setImmediate();
          return ++depth < 3 ? `(${await job.run(key)})` : 'core';
        });
        expect([await job.run(1), await job.run(1)]).to.eql(['((core))', '((core))']);
      });

      it('does not let concurrent misses wait for each other in a ring', async () => {
        const visited = new Set<number>();
        const job = asyncBean(advice(), Cacheable(), async (key) => {
          if (visited.has(key)) return 'end';
          visited.add(key);
          await setImmediate();
          return job.run((key + 1) % 3);
        });
        expect(await Promise.all([0, 1, 2].map((key) => job.run(key)))).to.eql(
          Array(3).fill('end'),
        );
      });

      it('shares runs within a recursion that has no ring', async () => {
        const body = sinon.spy(async (n: number): Promise<number> => {
          await setImmediate();
          return n < 2 ? n : Promise.all([job.run(n - 1), job.run(n - 2)]).then(([a, b]) => a + b);
        });
        const job = asyncBean(advice(), Cacheable(), body);
        expect([await job.run(30), body.callCount]).to.eql([832_040, 31]);
      });
    });
  }

  it('keeps a synchronous method synchronous, and its failures out of the cache', () => {
    const body = sinon.stub().returns('up');
    body.onFirstCall().throws(new Error('down'));
    const job = plainBean(cache(), Cacheable(), body);
    expect([thrownBy(job.run).message, job.run(), job.run()]).to.eql(['down', 'up', 'up']);
    sinon.assert.calledTwice(body);
  });

  it('starts a lazy thenable once, and keeps what it gives', async () => {
    const then = sinon.spy((resolve) => resolve('rows'));
    const job = plainBean(cache(), Cacheable(), () => ({ then }));
    expect([await job.run(), await job.run()]).to.eql(['rows', 'rows']);
    sinon.assert.calledOnce(then);
  });

  describe('bounds', () => {
    it('drops the least recently used entry', () => {
      const job = plainBean(cache({ max: 2 }), Cacheable(), counting());
      expect([...'abacab'].map((key) => job.run(key))).to.eql([1, 2, 1, 3, 1, 4]);
    });

    it('holds 10,000 entries by default', () => {
      const job = plainBean(cache(), Cacheable(), counting());
      for (let key = 1; key <= 10_001; key++) job.run(key);
      expect([job.run(2), job.run(1)]).to.eql([2, 10_002]);
    });

    it("expires an entry after the annotation's ttl, else that of cache(), else never", () => {
      const clock = sinon.useFakeTimers({ toFake: ['performance'] });
      const jobs = [
        plainBean(cache({ ttl: 500 }), Cacheable({ ttl: 100 }), counting()),
        plainBean(cache({ ttl: 500 }), Cacheable(), counting()),
        plainBean(cache(), Cacheable(), counting()),
      ];
      const after = (ms: number) => (clock.tick(ms), jobs.map((job) => job.run()).join());
      expect([0, 99, 2, 400].map(after)).to.eql(['1,1,1', '1,1,1', '2,1,1', '3,2,1']);
    });
  });

  describe('sharing', () => {
    it('keeps methods, beans and instances apart', () => {
      const next = counting();
      const first = Symbol('s');
      const second = Symbol('s');
      @Injectable({ scope: 'prototype' })
      @Cacheable()
      class Source {
        a() {
          return next();
        }
        b() {
          return next();
        }
        @Cacheable()
        [first]() {
          return next();
        }
        @Cacheable()
        [second]() {
          return next();
        }
      }
      @Injectable({ scope: 'request' })
      class RequestSource extends Source {}
      const container = new Container().register(cache());
      const [one, two] = [container.get(Source), container.get(Source)];
      const calls = [one.a, one.b, two.a, one[first], one[second]];
      expect([...calls, ...calls].map((call) => call())).to.eql([1, 2, 3, 4, 5, 1, 2, 3, 4, 5]);
      const read = () => container.get(RequestSource).a();
      const request = () => container.runInRequest(() => [read(), read()]);
      expect([request(), request()].flat()).to.eql([6, 6, 7, 7]);
    });

    @Injectable({ scope: 'prototype' })
    @Cacheable({ cache: 'shared' })
    class Shared {
      now(_key: number) {
        return 'now';
      }
      also(_key: number) {
        return 'also';
      }
      async later(_key: number) {
        return 'later';
      }
    }

    it('shares a named cache among methods and instances, but not among containers', async () => {
      const advice = cache();
      const container = new Container().register(advice);
      container.get(Shared).now(1);
      expect(container.get(Shared).also(1)).to.equal('now');
      expect(await container.get(Shared).later(1)).to.equal('now');
      expect(new Container().register(advice).get(Shared).also(1)).to.equal('also');
    });

    it('never hands a synchronous method the promise of another', async () => {
      const shared = new Container().register(cache()).get(Shared);
      await shared.later(1);
      const pending = shared.later(2);
      expect([shared.now(1), shared.now(2), await pending]).to.eql(['now', 'now', 'later']);
    });
  });

  describe("with a store of the user's", () => {
    let store: RemoteStore;
    beforeEach(() => (store = new RemoteStore()));

    it('gives it the name, a key, the entry and the ttl, and reads what another container wrote', async () => {
      const set = sinon.spy(store, 'set');
      const job = (value: string) =>
        asyncBean(cache({ store }), Cacheable({ cache: 'users', ttl: 50 }), () => value);
      expect([await job('first').run(7), await job('second').run(7)]).to.eql(['first', 'first']);
      expect(set.args).to.eql([['users', '(7)', { value: 'first', promised: true }, 50]]);
    });

    it('shares a run with a call that arrives while the result is being written', async () => {
      const written = gate();
      sinon.stub(store, 'set').returns(written.passed);
      const job = asyncBean(cache({ store }), Cacheable(), counting());
      const first = job.run();
      await setImmediate();
      const second = job.run();
      written.open();
      expect([await first, await second]).to.eql([1, 1]);
    });

    it('refuses an async one for a synchronous method', () => {
      const error = thrownBy(plainBean(cache({ store }), Cacheable(), counting()).run);
      expectError(error, 'ASYNC_ADVICE', 'The cache store', 'Job.run', 'async');
    });

    it('fails the call if a read fails, or gives something that is no entry', async () => {
      const get = sinon.stub(store, 'get').resolves('{"value":1}' as any);
      get.onFirstCall().rejects(new Error('down'));
      const job = asyncBean(cache({ store }), Cacheable(), counting());
      expect((await rejectionOf(job.run())).message).to.equal('down');
      expectError(
        await rejectionOf(job.run()),
        'INVALID_ARGUMENT',
        'the entry that set() was given',
      );
    });

    it('returns the result if a write fails, with a warning', async () => {
      const warn = sinon.stub(process, 'emitWarning');
      const set = sinon.stub(store, 'set').rejects(new Error('full'));
      set.onFirstCall().throws(new Error('full'));
      const job = asyncBean(cache({ store }), Cacheable(), counting());
      expect([await job.run(), await job.run(), warn.callCount]).to.eql([1, 2, 2]);
      for (const [warning] of warn.args) expectError(warning, 'CACHE_STORE_FAILED', 'full');
    });
  });
});
