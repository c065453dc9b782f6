import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { Cacheable } from 'proxybeans/advice';
import sinon from 'sinon';
import { expectError, rejectionOf } from '../support/errors.js';
import { asyncBean, CACHES, gate } from './support.js';

for (const [where, advice] of CACHES) {
  describe(`a shared run of @Cacheable, ${where}`, () => {
    afterEach(() => sinon.restore());

    it("is made again in another caller's request once its own has ended", async () => {
      const loaded = gate();
      let visits = 0;
      @Injectable({ scope: 'request' })
      class Visit {
        readonly number = ++visits;
      }
      @Injectable({ deps: [Visit] })
      class Prices {
        constructor(private readonly visit: Visit) {}
        @Cacheable()
        async list() {
          await loaded.passed;
          return this.visit.number;
        }
      }
      const container = new Container().register(advice());
      const prices = container.get(Prices);
      const [left] = await container.runInRequest(() => [rejectionOf(prices.list())]);
      const stayed = [1, 2, 3].map(() => container.runInRequest(() => prices.list()));
      loaded.open();
      expectError(await left, 'NO_REQUEST');
      expect([...(await Promise.all(stayed)), await prices.list()]).to.eql([1, 1, 1, 1]);
    });

    it('keeps any failure with a caller whose request has ended under it', async () => {
      const query = gate();
      const body = sinon.stub().resolves('prices');
      body.onFirstCall().returns(query.passed);
      @Injectable()
      class Prices {
        @Cacheable()
        async list() {
          return body();
        }
      }
      const container = new Container().register(advice());
      const prices = container.get(Prices);
      const [left] = await container.runInRequest(() => [rejectionOf(prices.list())]);
      const stayed = container.runInRequest(() => prices.list());
      await setImmediate();
      query.fail('The connection was closed.');
      expect([await left, await stayed]).to.eql(['The connection was closed.', 'prices']);
    });

    it('keeps an abort with its caller, also when the method wraps it', async () => {
      const body = sinon.stub().resolves('prices');
      const failure = new Error('No prices', { cause: AbortSignal.abort().reason });
      body.onFirstCall().rejects(failure);
      const job = asyncBean(advice(), Cacheable(), body);
      const results = await Promise.all([rejectionOf(job.run()), job.run(), job.run()]);
      expect([...results, body.callCount]).to.eql([failure, 'prices', 'prices', 2]);
    });

    it('keeps a failure with the caller whose other arguments may have caused it', async () => {
      const job = asyncBean(advice(), Cacheable({ key: () => 1 }), async (signal: AbortSignal) => {
        await setImmediate();
        signal.throwIfAborted();
        return 'prices';
      });
      const leavers = ['a', 'b', 'c'].map((why) => rejectionOf(job.run(AbortSignal.abort(why))));
      const stayer = job.run(new AbortController().signal);
      expect(await Promise.all([...leavers, stayer])).to.eql(['a', 'b', 'c', 'prices']);
    });

    it('shares any other failure among calls with the same arguments', async () => {
      const body = sinon.stub().rejects(new Error('down'));
      const job = asyncBean(advice(), Cacheable({ key: (id: number) => id }), body);
      await Promise.all([rejectionOf(job.run(1, 'a')), rejectionOf(job.run(1, 'a'))]);
      sinon.assert.calledOnce(body);
    });

    it('shares any other failure among requests', async () => {
      const body = sinon.stub().rejects(new Error('down'));
      @Injectable()
      class Prices {
        @Cacheable()
        async list() {
          return body();
        }
      }
      const container = new Container().register(advice());
      const request = () => rejectionOf(container.runInRequest(container.get(Prices).list));
      await Promise.all([request(), request()]);
      sinon.assert.calledOnce(body);
    });

    describe('that outlasts the ttl', () => {
      let runs: ReturnType<typeof gate<string>>[];
      let callAfter: (ms: number) => Promise<{ result: Promise<unknown> }>;
      beforeEach(() => {
        const clock = sinon.useFakeTimers({ toFake: ['performance'] });
        runs = [];
        const body = () => runs[runs.push(gate<string>()) - 1]!.passed;
        const job = asyncBean(advice(), Cacheable({ ttl: 100 }), body);
        callAfter = (ms) => (clock.tick(ms), setImmediate({ result: job.run() }));
      });

      it('is not joined, and does not replace the result of a later one', async () => {
        const calls = [await callAfter(1), await callAfter(99), await callAfter(1)];
        runs[1]!.open('new');
        await calls[2]!.result;
        runs[0]!.open('old');
        await calls[0]!.result;
        calls.push(await callAfter(0));
        const results = await Promise.all(calls.map(({ result }) => result));
        expect(results).to.eql(['old', 'old', 'new', 'new']);
      });

      it('is still stored if it is the first to end', async () => {
        const [first, second] = [await callAfter(1), await callAfter(100)];
        runs[0]!.open('slow');
        await first.result;
        expect(await (await callAfter(100)).result).to.equal('slow');
        runs[1]!.open('later');
        await second.result;
        expect(await (await callAfter(0)).result).to.equal('later');
      });
    });
  });
}
