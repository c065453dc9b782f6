import assert from 'node:assert/strict';
import { NANOSECONDS, timed } from '../harness/timed.js';
import { checkInterceptorsRan, withProxybeans } from './interception.js';

class Greeter {
  greet() {
    return 'hello';
  }
}

async function increment(value) {
  return value + 1;
}

function awaitUnrelatedPromises() {
  return timed(
    async (count) => {
      let total = 0;
      for (let i = 0; i < count; i++) total = await increment(total);
      return total;
    },
    (total, count) => assert.equal(total, count),
  );
}

async function afterOneCall(options) {
  const [greeter] = await withProxybeans([Greeter], options);
  assert.equal(greeter.greet(), 'hello');
  checkInterceptorsRan(1);
  return awaitUnrelatedPromises();
}

async function afterOneRequest(options) {
  const { Container } = await import('../../dist/index.js');
  const container = new Container(options);
  container.register({ provide: Greeter, useClass: Greeter, scope: 'request' });
  assert.equal(await container.runInRequest(() => container.get(Greeter).greet()), 'hello');
  return awaitUnrelatedPromises();
}

async function afterOneTransaction() {
  const { TransactionManager } = await import('../../dist/transactions/index.js');
  const done = async () => {};
  const driver = { connect: done, release: done, begin: done, commit: done, rollback: done };
  const manager = new TransactionManager(driver);
  assert.equal(await manager.run(() => manager.state), 'inside');
  return afterOneCall();
}

/** On Node 20, each AsyncLocalStorage that has ever run is visited for every later promise. */
const AFTER_USE = {
  'after a call': () => afterOneCall(),
  'after a call, exposeProxy: false': () => afterOneCall({ exposeProxy: false }),
  'after a call and a transaction': afterOneTransaction,
  'after a request': () => afterOneRequest(),
  'after a request, exposeProxy: false': () => afterOneRequest({ exposeProxy: false }),
};

export const promise = {
  title: 'an await that has nothing to do with any bean, elsewhere in the process',
  units: NANOSECONDS,
  schedule: { warmUpMs: 200, rounds: 8 },
  contenders: { 'no proxybeans': awaitUnrelatedPromises, ...AFTER_USE },
  ratios: Object.keys(AFTER_USE).map((of) => ({ of, to: 'no proxybeans' })),
};
