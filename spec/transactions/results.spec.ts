import { Readable } from 'node:stream';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { Container, EventPublisher, Injectable } from 'proxybeans';
import { Transactional, TransactionalEventListener } from 'proxybeans/transactions';
import { Subject } from 'rxjs';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { fail, ignore } from './harness.js';
import { loggingManager } from './logging-driver.js';

describe('the result of a @Transactional method', () => {
  function setUp() {
    const { manager, log } = loggingManager();
    @Injectable()
    @Transactional()
    class Orders {
      give(result: unknown): any {
        return result;
      }
      async resolveTo(result: unknown) {
        return result;
      }
    }
    return { log, orders: new Container().register(manager.providers).get(Orders) };
  }

  it('is refused if it is an async generator', () => {
    const error = thrownBy(() => setUp().orders.give((async function* () {})()));
    expectError(error, 'SYNC_TRANSACTION', 'Orders.give', 'an async generator');
  });

  it('may be a Subject or an iterator, and a promise may give a stream', async () => {
    const { orders } = setUp();
    for (const result of [new Subject(), new Set([1]).values()]) {
      expect(orders.give(result)).to.equal(result);
    }
    const stream = Readable.from([1]);
    expect(await orders.resolveTo(stream)).to.equal(stream);
  });

  it('may be a promise of another realm', async () => {
    const { orders, log } = setUp();
    expect(await orders.give(runInNewContext('Promise.resolve(7)'))).to.equal(7);
    expect(await rejectionOf(orders.give(runInNewContext('Promise.reject(8)')))).to.equal(8);
    expect(log).to.deep.equal(['1 begin', '1 commit', '2 begin', '2 rollback']);
  });
});

describe('the listeners of one phase', () => {
  class First {}
  class Second {}
  class Special extends Second {}

  for (const phase of [
    'BEFORE_COMMIT',
    'AFTER_COMMIT',
    'AFTER_ROLLBACK',
    'AFTER_COMPLETION',
  ] as const) {
    it(`are called once each and by order in ${phase}, whichever event came first`, async () => {
      const calls: unknown[] = [];
      @Injectable()
      class Listeners {
        @TransactionalEventListener(First, { phase }) none() {
          calls.push('none');
        }
        @TransactionalEventListener(First, { phase, order: 20 }) twenty() {
          calls.push(20);
        }
        @TransactionalEventListener(Special, { phase, order: 10 })
        @TransactionalEventListener(Second, { phase, order: 10 })
        ten() {
          calls.push(10);
        }
      }
      const events = new Container().register(Listeners).get(EventPublisher);
      const work = async () => {
        await events.publish(new First());
        await events.publish(new Special());
        if (phase === 'AFTER_ROLLBACK') fail();
      };
      await loggingManager().manager.run(work).catch(ignore);
      expect(calls).to.deep.equal([10, 20, 'none']);
    });
  }
});
