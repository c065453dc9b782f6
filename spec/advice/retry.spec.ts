import { getEventListeners } from 'node:events';
import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { retry, Retryable, type RetryableOptions } from 'proxybeans/advice';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { asyncBean, plainBean } from './support.js';

describe('@Retryable', () => {
  let clock: sinon.SinonFakeTimers;
  beforeEach(
    () => (clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] })),
  );
  afterEach(() => sinon.restore());

  /** Throws a new error at each of its first `times` calls. */
  function failing(times = Infinity) {
    const body: sinon.SinonSpy = sinon.spy(() => {
      if (body.callCount <= times) throw new Error(`failure ${body.callCount}`);
      return 'done';
    });
    return body;
  }

  async function waitsOf(options: RetryableOptions, advice = retry()): Promise<number[]> {
    const times: number[] = [];
    const job = asyncBean(advice, Retryable(options), () => Promise.reject(times.push(Date.now())));
    await Promise.all([rejectionOf(job.run()), clock.runAllAsync()]);
    return times.slice(1).map((time, index) => time - times[index]!);
  }

  describe('attempts', () => {
    it('runs the method again, with the same arguments, until it succeeds', async () => {
      const body = failing(2);
      const result = asyncBean(retry(), Retryable({ attempts: 9 }), body).run('a', 1);
      await clock.runAllAsync();
      expect(await result).to.equal('done');
      expect(body.args).to.eql(Array(3).fill(['a', 1]));
    });

    it('gives up after three by default, with the last error untouched and no further wait', async () => {
      const body = failing();
      const outcome = rejectionOf(asyncBean(retry(), Retryable({ jitter: 0 }), body).run());
      await clock.runAllAsync();
      expect(await outcome).to.equal(body.exceptions[2]);
      expect(Reflect.ownKeys(await outcome)).to.have.members(['stack', 'message']);
      expect([body.callCount, clock.now]).to.eql([3, 300]);
    });

    it('counts for each call by itself', async () => {
      const body = failing();
      const job = asyncBean(retry(), Retryable({ delay: 0 }), body);
      await Promise.all([rejectionOf(job.run()), rejectionOf(job.run())]);
      expect(body.callCount).to.equal(6);
    });

    it('asks the predicate, which may be async, with the error and the attempt', async () => {
      for (const wrap of [(verdict) => verdict, async (verdict) => verdict]) {
        const body = failing();
        const retryIf = sinon.spy((_error, attempt) => wrap(attempt < 2));
        const job = asyncBean(retry(), Retryable({ attempts: 9, delay: 0, retryIf }), body);
        expect(await rejectionOf(job.run())).to.equal(body.exceptions[1]);
        expect(retryIf.args).to.eql(body.exceptions.map((error, index) => [error, index + 1]));
      }
    });
  });

  describe('back-off', () => {
    it('grows by the multiplier up to the cap', async () => {
      const options = { attempts: 6, delay: 10, multiplier: 3, maxDelay: 200, jitter: 0 };
      expect(await waitsOf(options)).to.eql([10, 30, 90, 200, 200]);
    });

    it('is capped by default, though never below the delay', async () => {
      expect(await waitsOf({ attempts: 4, delay: 4000, jitter: 0 })).to.eql([4000, 8000, 10_000]);
      expect(await waitsOf({ delay: 60_000, jitter: 0 })).to.eql([60_000, 60_000]);
    });

    it('is shortened at random by up to the jitter, also at the cap', async () => {
      const draws = [0, 0.5, 0.75, 0.5];
      sinon.stub(Math, 'random').callsFake(() => draws.shift()!);
      expect(await waitsOf({ attempts: 4, maxDelay: 200 })).to.eql([100, 150, 125]);
      expect(await waitsOf({ attempts: 2, jitter: 1 })).to.eql([50]);
    });

    it('stays at no wait, however many attempts there are', async () => {
      expect(new Set(await waitsOf({ attempts: 1100, delay: 0 }))).to.eql(new Set([0]));
    });

    it('takes from retry() what the annotation leaves out', async () => {
      const advice = retry({ attempts: 4, delay: 7, jitter: 0, multiplier: undefined });
      expect(await waitsOf({ delay: 5 }, advice)).to.eql([5, 10, 20]);
    });
  });

  describe('abort signal', () => {
    it('starts no attempt once it is aborted', async () => {
      const body = failing();
      const job = asyncBean(retry(), Retryable({ signal: AbortSignal.abort('stop') }), body);
      expect(await rejectionOf(job.run())).to.equal('stop');
      sinon.assert.notCalled(body);
    });

    it('cuts short the wait of the call that brought it, and of no other', async () => {
      const controller = new AbortController();
      const signal = (options?: { signal: AbortSignal }) => options?.signal;
      const job = asyncBean(retry(), Retryable({ signal }), failing(2));
      const [aborted, other] = [rejectionOf(job.run(controller)), job.run()];
      await clock.tickAsync(1);
      controller.abort('stop');
      expect(await aborted).to.equal('stop');
      expect(clock.countTimers()).to.equal(1);
      await clock.runAllAsync();
      expect(await other).to.equal('done');
    });

    it('does not begin a wait after an abort during the attempt', async () => {
      const controller = new AbortController();
      const job = asyncBean(retry(), Retryable({ signal: controller.signal }), () => {
        controller.abort('stop');
        throw new Error('failure');
      });
      expect(await rejectionOf(job.run())).to.equal('stop');
    });

    it("of retry() applies beside the annotation's, with one listener for all waits", async () => {
      const shutdown = new AbortController();
      const own = Retryable({ signal: new AbortController().signal });
      const job = asyncBean(retry({ signal: shutdown.signal }), own, failing());
      const outcomes = Promise.all(Array.from({ length: 20 }, () => rejectionOf(job.run())));
      await clock.tickAsync(1);
      expect(getEventListeners(shutdown.signal, 'abort')).to.have.length(1);
      shutdown.abort('closing');
      expect(await outcomes).to.eql(Array(20).fill('closing'));
    });

    it('must be a signal', async () => {
      const job = asyncBean(retry(), Retryable({ signal: (given: any) => given }), failing());
      const error = await rejectionOf(job.run(new AbortController()));
      expectError(error, 'INVALID_ARGUMENT', '@Retryable on Job.run', 'Pass an AbortSignal');
    });
  });

  describe('on a method that is not async', () => {
    it('stays synchronous, and does not wait', () => {
      expect(plainBean(retry(), Retryable(), failing(2)).run()).to.equal('done');
      const body = failing();
      expect(thrownBy(plainBean(retry(), Retryable(), body).run)).to.equal(body.exceptions[2]);
    });

    it('retries a promise or a thenable with back-off, counting throws as attempts too', async () => {
      const body = sinon.stub();
      body.onCall(0).throws(new Error('first'));
      body.onCall(1).returns({ then: (_resolve, reject) => reject(new Error('second')) });
      body.onCall(2).throws(new Error('third'));
      body.onCall(3).rejects(new Error('fourth'));
      const job = plainBean(retry(), Retryable({ attempts: 4, jitter: 0 }), body);
      const [error] = await Promise.all([rejectionOf(job.run()), clock.runAllAsync()]);
      expect([error.message, body.callCount, clock.now]).to.eql(['fourth', 4, 600]);
    });

    it('obeys a predicate, and refuses an async one', () => {
      const body = failing();
      thrownBy(plainBean(retry(), Retryable({ retryIf: () => false }), body).run);
      sinon.assert.calledOnce(body);
      const error = thrownBy(
        plainBean(retry(), Retryable({ retryIf: async () => false }), body).run,
      );
      expectError(error, 'ASYNC_ADVICE', 'retryIf', 'Job.run');
      expect(error.cause).to.equal(body.exceptions[1]);
    });
  });

  it("covers a class and its subclasses, a method's annotation winning, and passes generators by", () => {
    const body = failing();
    @Retryable({ attempts: 2 })
    abstract class Client {
      @Retryable({ attempts: 4 })
      insist() {}
      *pages() {
        yield 1;
      }
    }
    @Injectable()
    class Rates extends Client {
      override insist() {
        body('insist');
      }
      fetch() {
        body('fetch');
      }
    }
    const rates = new Container().register(retry()).get(Rates);
    thrownBy(rates.fetch);
    thrownBy(rates.insist);
    expect(body.args.flat()).to.eql(['fetch', 'fetch', ...Array(4).fill('insist')]);
    expect([...rates.pages()]).to.eql([1]);
  });
});
