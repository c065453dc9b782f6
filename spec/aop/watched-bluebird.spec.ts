import { setTimeout as sleep } from 'node:timers/promises';
import Bluebird from 'bluebird';
import { expect } from 'chai';
import { watchPromise } from 'proxybeans';

describe('a Bluebird promise that is watched', () => {
  // A copy of its own, with handlers that leave the process's alone.
  const Library = Bluebird.getNewLibraryCopy();
  const ignore = () => undefined;
  const emit = process.emit;
  let reported: unknown[];

  beforeEach(() => {
    reported = [];
    process.emit = function (this: unknown, name: string, ...args: unknown[]) {
      if (name !== 'unhandledRejection') return Reflect.apply(emit, this, [name, ...args]);
      return reported.push((args[0] as Error).message) > 0;
    } as typeof emit;
  });
  afterEach(() => void (process.emit = emit));

  const uses: Record<string, (promise: Bluebird<unknown>) => PromiseLike<unknown>> = {
    await: async (promise) => await promise,
    catch: (promise) => promise.catch(TypeError, ignore),
    tap: (promise) => promise.tap(ignore),
    all: (promise) => Library.all([promise]),
    'a handler that returns it': (promise) => Library.resolve().then(() => promise),
  };

  it('has its rejection reported once, and only if nobody handles it', async () => {
    const seen: unknown[] = [];
    const failing = (name: string) => {
      const promise = Library.delay(1).throw(new Error(name));
      watchPromise(promise, ignore, ignore);
      return watchPromise(promise, ignore, (error) => seen.push(error));
    };
    await Promise.allSettled(Object.entries(uses).map(([name, use]) => use(failing(name))));
    failing('dropped');
    while (seen.length < 6) await sleep(2);
    await sleep(0);
    // Bluebird reports in order, so this one comes after any other.
    Library.reject(new Error('last'));
    while (!reported.includes('last')) await sleep(2);
    expect(reported).to.deep.equal(['dropped', 'last']);
  });
});
