import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { setImmediate as tick } from 'node:timers/promises';
import { promisify } from 'node:util';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { defer, Subject } from 'rxjs';
import sinon from 'sinon';
import {
  advise,
  After,
  AfterReturning,
  AfterThrowing,
  Aspect,
  Container,
  deferredKind,
  Injectable,
  isPromise,
  isThenable,
  watchPromise,
  type JoinPoint,
} from 'proxybeans';

const Bluebird: PromiseConstructor = createRequire(import.meta.url)('bluebird');
const PROMISES: Record<string, PromiseConstructor> = {
  'this realm': Promise,
  'another realm': runInNewContext('Promise'),
  Bluebird,
  'a subclass': class Task<T> extends Promise<T> {} as PromiseConstructor,
};

class Query {
  then = sinon.spy();
  catch(): void {}
  readonly [Symbol.toStringTag] = 'Promise';
}

/** The reasons that `action` leaves unhandled. */
async function unhandledIn(action: () => unknown): Promise<unknown[]> {
  const listeners = process.listeners('unhandledRejection');
  const reasons: unknown[] = [];
  process.removeAllListeners('unhandledRejection');
  process.on('unhandledRejection', (reason) => reasons.push(reason));
  try {
    await action();
    await tick();
  } finally {
    process.removeAllListeners('unhandledRejection');
    for (const listener of listeners) process.on('unhandledRejection', listener);
  }
  return reasons;
}

describe('isPromise and isThenable', () => {
  for (const [origin, type] of Object.entries(PROMISES)) {
    it(`know a promise of ${origin}`, () => {
      expect([isPromise(type.resolve()), isThenable(type.resolve())]).to.deep.equal([true, true]);
    });
  }

  it('take a lazy thenable, or a bean with a then method, for a thenable alone', () => {
    class Rule {
      then(): void {}
    }
    const query = new Query();
    for (const value of [query, { then: query.then }, advise(new Rule())]) {
      expect([isPromise(value), isThenable(value)]).to.deep.equal([false, true]);
    }
    sinon.assert.notCalled(query.then);
  });

  it('take other values for neither', () => {
    for (const value of [undefined, null, 1, 'then', {}, { then: 1 }, Promise]) {
      expect([isPromise(value), isThenable(value)]).to.deep.equal([false, false]);
    }
  });
});

describe('deferredKind', () => {
  it('names what works as it is consumed, and starts none of it', () => {
    const work = sinon.spy();
    const results = [
      defer(work),
      new Subject(),
      (function* () {
        yield work();
      })(),
      (async function* () {
        yield work();
      })(),
      new Readable({ read: work }),
    ];
    expect(results.map(deferredKind)).to.deep.equal([
      'Observable',
      'Observable',
      'generator',
      'async generator',
      'async iterable',
    ]);
    sinon.assert.notCalled(work);
  });

  it('gives nothing for data, a mere subscribe method, or what can be awaited', () => {
    const awaitable = Object.assign(new Query(), { async *[Symbol.asyncIterator]() {} });
    for (const value of [null, 'a', [1], new Map().values(), { subscribe() {} }, awaitable]) {
      expect(deferredKind(value)).to.equal(undefined);
    }
  });

  it('reads no key that a strict proxy lacks, nor does a call that returns one', () => {
    const strict = new Proxy({}, { get: (_, key) => expect.fail(`read ${String(key)}`) });
    expect(deferredKind(strict)).to.equal(undefined);
    expect(advise({ settings: () => strict }).settings() === strict).to.equal(true);
  });
});

describe('watchPromise', () => {
  const failure = new Error('failed');

  for (const [origin, type] of Object.entries(PROMISES)) {
    it(`reports a promise of ${origin} ahead of its caller, who gets that promise`, async () => {
      const seen: unknown[] = [];
      const note = (outcome: unknown) => void seen.push(outcome);
      const reasons = await unhandledIn(async () => {
        const [kept, broken] = [type.resolve(1), type.reject(failure)];
        expect(watchPromise(kept, note, note)).to.equal(kept);
        expect(watchPromise(broken, note, note)).to.equal(broken);
        await Promise.all([kept, broken.catch(() => {})]);
        expect(Object.getPrototypeOf(kept)).to.equal(type.prototype);
      });
      expect([seen, reasons]).to.deep.equal([[1, failure], []]);
    });
  }

  it('leaves a rejection unhandled, once, if nobody else handles it', async () => {
    const watch = (promise: Promise<never>) => watchPromise(promise, sinon.spy(), sinon.spy());
    const reasons = await unhandledIn(() => void watch(watch(Promise.reject(failure))));
    expect(reasons).to.deep.equal([failure]);
  });

  it('lets a caller handle it by await, even just after it has failed', async () => {
    const reasons = await unhandledIn(async () => {
      const promise = watchPromise(Promise.reject(failure), sinon.spy(), sinon.spy());
      await Promise.resolve();
      try {
        await promise;
      } catch (error) {
        expect(error).to.equal(failure);
      }
    });
    expect(reasons).to.deep.equal([]);
  });
});

describe('advice on a method that returns a promise', () => {
  const ALL = 'within(Work)';
  let seen: unknown[];
  beforeEach(() => (seen = []));

  @Aspect()
  class Watching {
    @After(ALL) ended() {
      seen.push('ended');
    }
    @AfterReturning(ALL) returned(_call: JoinPoint, result: unknown) {
      if (result === 'forbidden') throw new RangeError();
      seen.push(result);
    }
    @AfterThrowing(ALL) threw() {
      seen.push('threw');
    }
  }

  @Injectable()
  class Work {
    run<T>(work: () => T): T {
      return work();
    }
  }
  const watched = () => new Container().register(Watching).get(Work);

  for (const [origin, type] of Object.entries(PROMISES)) {
    it(`waits for one of ${origin}, and keeps its class and members`, async () => {
      const result = watched().run(() => Object.assign(type.resolve('done'), { id: 7 }));
      expect(seen).to.deep.equal([]);
      expect(result).to.be.instanceOf(type).and.have.property('id', 7);
      expect(await result).to.equal('done');
      const failing = watched().run(() => type.resolve(readFile('no such file')));
      expect(await failing.catch(({ code }) => code)).to.equal('ENOENT');
      expect(seen).to.deep.equal(['done', 'ended', 'threw', 'ended']);
    });
  }

  it("keeps execFile's child, also through an async interceptor", async () => {
    const work = advise(watched(), async (call) => await call.proceed());
    const result = work.run(() => promisify(execFile)(process.execPath, ['--version']));
    expect(result.child.pid).to.be.a('number');
    expect((await result).stdout.trim()).to.equal(process.version);
  });

  it('lets a lent member be assigned, and leaves the original as it was', async () => {
    const original = Object.assign(Promise.resolve('done'), { label: 'first' });
    const result = advise(watched(), async (call) => await call.proceed()).run(() => original);
    result.label = 'second';
    expect([result.label, original.label, await result]).to.deep.equal(['second', 'first', 'done']);
  });

  it('calls a lent method on the promise that has it, and still lets advice fail', async () => {
    class Job extends Promise<string> {
      static override get [Symbol.species]() {
        return Promise;
      }
      #id = 3;
      id() {
        return this.#id;
      }
    }
    const result = watched().run(() => new Job((resolve) => resolve('forbidden')));
    expect(result.id()).to.equal(3);
    expect(await result.catch((error) => error)).to.be.instanceOf(RangeError);
  });

  it('leaves a lazy thenable unstarted', () => {
    const query = new Query();
    expect(watched().run(() => query)).to.equal(query);
    expect(seen).to.deep.equal([query, 'ended']);
    sinon.assert.notCalled(query.then);
  });

  it('gives the very promise through the start of a cflow', () => {
    const promise = Promise.resolve();
    const container = new Container().intercept(`cflowbelow(${ALL})`, (call) => call.proceed());
    expect(container.get(Work).run(() => promise)).to.equal(promise);
  });
});
