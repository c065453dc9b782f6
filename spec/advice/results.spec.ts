import { createReadStream } from 'node:fs';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import Bluebird from 'bluebird';
import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable, CacheEvict, CachePut, retry, Retryable } from 'proxybeans/advice';
import { ConcurrencyLimit, concurrencyLimit, Traced, tracing } from 'proxybeans/advice';
import { Validated, validation } from 'proxybeans/advice';
import { BehaviorSubject, defer, firstValueFrom, lastValueFrom, of } from 'rxjs';
import sinon from 'sinon';
import { z } from 'zod';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { asyncBean, plainBean } from './support.js';

const ANNOTATIONS = {
  Cacheable: [cache, Cacheable()],
  CachePut: [cache, CachePut({ cache: 'users' })],
  CacheEvict: [cache, CacheEvict({ cache: 'users' })],
  ConcurrencyLimit: [concurrencyLimit, ConcurrencyLimit({ limit: 1 })],
  Retryable: [retry, Retryable({ delay: 0 })],
  Traced: [tracing, Traced()],
  Validated: [validation, Validated({ args: [z.any()], returns: z.any() })],
} as const;

function beanWith(name: keyof typeof ANNOTATIONS, body: () => unknown, bean = plainBean) {
  const [advice, decorator] = ANNOTATIONS[name];
  return bean(advice(), decorator, body);
}

describe('stock advice on a method that returns a promise', () => {
  const PROMISES = { 'another realm': runInNewContext('Promise'), Bluebird };

  for (const name of Object.keys(ANNOTATIONS) as (keyof typeof ANNOTATIONS)[]) {
    it(`keeps its members under @${name}`, async () => {
      const promise = Object.assign(Promise.resolve('done'), { child: 7, cancel: sinon.spy() });
      const result = beanWith(name, () => promise).run();
      result.cancel();
      sinon.assert.calledOn(promise.cancel, promise);
      expect([result.child, await result]).to.eql([7, 'done']);
    });

    for (const [origin, type] of Object.entries(PROMISES)) {
      it(`takes a rejection of ${origin} for a failure under @${name}`, async () => {
        const body = sinon.spy(() => type.reject('no'));
        const job = beanWith(name, body);
        expect(await rejectionOf(Promise.resolve(job.run()))).to.equal('no');
        expect(await rejectionOf(Promise.resolve(job.run()))).to.equal('no');
        expect(body.callCount).to.equal(name === 'Retryable' ? 6 : 2);
      });
    }
  }
});

describe('stock advice on a method whose work comes after the call', () => {
  /** Each does `work` as it is consumed. */
  const DEFERRED: Record<string, [(work: () => unknown) => unknown, (result: any) => unknown]> = {
    'an Observable': [(work) => defer(async () => work()), lastValueFrom],
    'an Observable that is left early': [(work) => defer(() => of(work(), 2)), firstValueFrom],
    'a generator': [
      function* (work) {
        yield work();
      },
      (result) => [...result],
    ],
    'an async generator': [
      async function* (work) {
        yield work();
      },
      (result) => Readable.from(result).toArray(),
    ],
    'a stream': [
      (work) =>
        new Readable({
          read() {
            work();
            this.push(null);
          },
        }),
      (result) => result.toArray(),
    ],
    'a web stream': [
      (work) => new ReadableStream({ pull: (to) => (work(), to.close()) }, { highWaterMark: 0 }),
      (result) => Readable.from(result).toArray(),
    ],
  };

  for (const [kind, [make, consume]] of Object.entries(DEFERRED)) {
    for (const name of ['Cacheable', 'CachePut', 'ConcurrencyLimit', 'Retryable'] as const) {
      it(`refuses ${kind} under @${name}, each time, and starts none of it`, async () => {
        const body = sinon.spy(() => make(expect.fail));
        const job = beanWith(name, body);
        for (const error of [thrownBy(job.run), thrownBy(job.run)]) {
          expectError(error, 'DEFERRED_RESULT', `@${name}`, 'Job.run', 'Fix:');
        }
        sinon.assert.calledTwice(body);
        if (name === 'Retryable' && kind.endsWith('stream')) return;
        expectError(await rejectionOf(beanWith(name, body, asyncBean).run()), 'DEFERRED_RESULT');
      });
    }

    it(`evicts again once ${kind} has made its change`, async () => {
      let name = 'old';
      @Injectable()
      class Names {
        @Cacheable()
        async get() {
          return name;
        }
        @CacheEvict({ method: 'get' })
        rename() {
          return make(() => (name = 'new'));
        }
      }
      const names = new Container().register(cache()).get(Names);
      const change = names.rename();
      expect(await names.get()).to.equal('old');
      await consume(change);
      expect(await names.get()).to.equal('new');
    });
  }

  it('refuses under @CacheEvict an async iterable whose end cannot be seen', () => {
    const job = beanWith('CacheEvict', () => ({ async *[Symbol.asyncIterator]() {} }));
    expectError(thrownBy(job.run), 'DEFERRED_RESULT', '@CacheEvict');
  });

  it('retries the opening of a stream that comes in a promise', async () => {
    const body = sinon.stub().returns(Readable.from(['tea']));
    body.onFirstCall().throws(new Error('busy'));
    const stream = await beanWith('Retryable', body, asyncBean).run();
    expect(await stream.toArray()).to.eql(['tea']);
  });

  it('does not let the failure of a refused stream end the process', async () => {
    const stream = createReadStream(new URL('no-such-file', import.meta.url));
    expectError(thrownBy(beanWith('Cacheable', () => stream).run), 'DEFERRED_RESULT');
    while (!stream.closed) await setImmediate();
    expect(stream.errored).to.include({ code: 'ENOENT' });
  });

  for (const name of Object.keys(ANNOTATIONS) as (keyof typeof ANNOTATIONS)[]) {
    it(`takes a Subject or a socket for a plain value under @${name}`, () => {
      for (const value of [new BehaviorSubject(1), new Socket()]) {
        expect(beanWith(name, () => value).run()).to.equal(value);
      }
    });
  }
});
