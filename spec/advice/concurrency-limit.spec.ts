import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable, ConcurrencyLimit, concurrencyLimit } from 'proxybeans/advice';
import { retry, Retryable, type ConcurrencyLimitOptions } from 'proxybeans/advice';
import { RecordingDriver } from 'proxybeans/testing';
import { Transaction, TransactionManager } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { asyncBean, gate, plainBean } from './support.js';

/** Its method runs the function that it is given. */
const limited = (options: ConcurrencyLimitOptions, bean = asyncBean) =>
  bean(concurrencyLimit(), ConcurrencyLimit(options), (work) => work());

describe('@ConcurrencyLimit', () => {
  it('runs so many at a time, the others in order, and frees the permit of a failure', async () => {
    const job = limited({ limit: 2 });
    const gates = [gate(), gate(), gate(), gate()];
    const started: number[] = [];
    const calls = gates.map((each, at) => job.run(() => (started.push(at), each.passed)));
    expect(await setImmediate(started)).to.eql([0, 1]);
    gates[1]!.fail('no');
    expect(await rejectionOf(calls[1])).to.equal('no');
    const late = job.run(() => started.push(4));
    expect(await setImmediate(started)).to.eql([0, 1, 2]);
    for (const each of gates) each.open();
    await late;
    expect(started).to.eql([0, 1, 2, 3, 4]);
  });

  for (const queue of [0, 2]) {
    it(`refuses a call beyond a queue of ${queue}, and takes calls again afterwards`, async () => {
      const job = limited({ limit: 1, queue });
      const calls = Array.from({ length: queue + 1 }, () => job.run(setImmediate));
      const error = await rejectionOf(job.run(expect.fail));
      expectError(error, 'CONCURRENCY_LIMIT', 'Job.run', 'limit of 1', `queue of ${queue}`);
      await Promise.all(calls);
      expect(await job.run(() => 'in')).to.equal('in');
    });
  }

  it('keeps the request, the transaction and any other context of a call that waits', async () => {
    @Injectable({ scope: 'request' })
    class Visit {}
    const manager = new TransactionManager(new RecordingDriver());
    const container = new Container().register(Visit);
    const storage = new AsyncLocalStorage<number>();
    const context = () => [container.get(Visit), Transaction.current(), storage.getStore()];
    const job = limited({ limit: 1 });
    const compare = async () =>
      expect(await job.run(() => setImmediate(context()))).to.have.ordered.members(context());
    await Promise.all(
      [1, 2, 3].map((id) =>
        storage.run(id, () => container.runInRequest(() => manager.run(compare))),
      ),
    );
  });

  it("shares a class's limit among its methods, but for one with its own, in each object", async () => {
    const log: string[] = [];
    const end = gate();
    @Injectable({ scope: 'prototype' })
    @ConcurrencyLimit({ limit: 1 })
    class Printer {
      async print(name: string) {
        log.push(name);
        await end.passed;
      }
      async scan() {
        log.push('scan');
      }
      @ConcurrencyLimit({ limit: 1 })
      async status() {
        log.push('status');
      }
      model() {
        return 'P1';
      }
    }
    const container = new Container().register(concurrencyLimit());
    const [one, two] = [container.get(Printer), container.get(Printer)];
    const calls = [one.print('one'), one.scan(), one.status(), two.print('two')];
    expectError(thrownBy(one.model), 'CONCURRENCY_LIMIT', 'Printer.model', 'async');
    expect(await setImmediate(log)).to.eql(['one', 'status', 'two']);
    end.open();
    await Promise.all(calls);
    expect([log.at(-1), one.model()]).to.eql(['scan', 'P1']);
  });

  it('limits a method that returns a promise or a lazy thenable without being async', async () => {
    const job = limited({ limit: 1, queue: 1 }, plainBean);
    const log: string[] = [];
    const lazy = { then: (resolve) => setImmediate().then(() => resolve(log.push('lazy'))) };
    const calls = [job.run(() => lazy), job.run(() => log.push('next'))];
    expectError(await rejectionOf(job.run(expect.fail)), 'CONCURRENCY_LIMIT');
    await Promise.all(calls);
    expect(log).to.eql(['lazy', 'next']);
  });

  it('holds the permit across retries', async () => {
    const log: string[] = [];
    @Injectable()
    class Mailer {
      @Retryable({ delay: 1 })
      @ConcurrencyLimit({ limit: 1 })
      async send(to: string) {
        if (log.push(to) < 3) throw new Error('busy');
      }
    }
    const mailer = new Container().register(retry(), concurrencyLimit()).get(Mailer);
    await Promise.all([mailer.send('a'), mailer.send('b')]);
    expect(log.join('')).to.equal('aaab');
  });

  describe('and calls made under a permit', () => {
    it('lets them in, also through another limit and past a full queue', async () => {
      const [job, other] = [limited({ limit: 1, queue: 0 }), limited({ limit: 1 })];
      const fanOut = () => Promise.all([1, 2, 3].map((id) => job.run(() => setImmediate(id))));
      expect(await job.run(() => other.run(() => job.run(fanOut)))).to.eql([1, 2, 3]);
    });

    it('keeps the permit taken until one that outlives its caller has ended', async () => {
      const job = limited({ limit: 1, queue: 0 });
      const end = gate();
      const [inner] = await job.run(() => [job.run(() => end.passed)]);
      expectError(await rejectionOf(job.run(expect.fail)), 'CONCURRENCY_LIMIT');
      end.open();
      await inner;
      expect(await job.run(() => 'in')).to.equal('in');
    });

    it('counts one that starts after its caller has ended like any other', async () => {
      const job = limited({ limit: 1, queue: 0 });
      const [later, end] = [gate(), gate()];
      const [late] = await job.run(() => [later.passed.then(() => job.run(expect.fail))]);
      const holder = job.run(() => end.passed);
      later.open();
      expectError(await rejectionOf(late), 'CONCURRENCY_LIMIT');
      end.open();
      await holder;
    });

    it('does not let them join a cached run that waits for that permit', async () => {
      const waiting = gate();
      @Injectable()
      @ConcurrencyLimit({ limit: 1 })
      class Api {
        async within(work: () => unknown) {
          await waiting.passed;
          return work();
        }
        @Cacheable()
        async token() {
          return 'token';
        }
      }
      const api = new Container().register(cache(), concurrencyLimit()).get(Api);
      const calls = [api.within(() => api.token()), api.token()];
      waiting.open();
      expect(await Promise.all(calls)).to.eql(['token', 'token']);
    });

    it('never passes the limit, hangs or loses a permit, for any tree of calls', async () => {
      type Tree = { isAwaited: boolean; ticks: number; children: Tree[] };
      const tree = (depth: number): fc.Arbitrary<Tree> =>
        fc.record({
          isAwaited: fc.boolean(),
          ticks: fc.nat(3),
          children: depth === 0 ? fc.constant([]) : fc.array(tree(depth - 1), { maxLength: 3 }),
        });
      const roots = fc.array(tree(3), { maxLength: 4 });
      const property = fc.asyncProperty(
        roots,
        fc.integer({ min: 1, max: 3 }),
        async (trees, limit) => {
          const job = limited({ limit });
          const calls: Promise<unknown>[] = [];
          let [working, most] = [0, 0];
          const work = async (ticks: number) => {
            most = Math.max(most, ++working);
            while (ticks-- >= 0) await setImmediate();
            working--;
          };
          const call = ({ isAwaited, ticks, children }: Tree) => {
            const result = job.run(() => work(ticks).then(() => Promise.all(children.map(call))));
            calls.push(result);
            return isAwaited && result;
          };
          trees.forEach(call);
          for (const each of calls) await each;
          expect(most).to.be.at.most(limit);
          most = 0;
          await Promise.all(Array.from({ length: 5 }, () => job.run(() => work(0))));
          expect(most).to.equal(limit);
        },
      );
      await fc.assert(property, { seed: 14, numRuns: 60 });
    });
  });
});
