import assert from 'node:assert/strict';
import { Basket, Checkout, Customer, openShop, ran, Refusal, Shift, Till } from './shop.js';

const LANES = 100;

/** Serves one customer in a request of their own, and gives their basket. */
async function serve(container, customer, inRequest = () => {}) {
  let basket;
  const pay = () => {
    basket = container.get(Basket);
    inRequest();
    return container.get(Checkout).pay();
  };
  const outcome = await container
    .runInRequest(pay, { values: [[Customer, customer]] })
    .catch((error) => error);
  assert.ok(customer % 10 === 9 ? outcome instanceof Refusal : outcome === customer);
  return basket;
}

function checkServed(customers, containers) {
  assert.deepEqual(ran, {
    audit: customers,
    inCheckout: customers,
    refusal: customers / 10,
    listener: customers - customers / 10,
    quoteInterceptor: 0,
    containerInterceptor: customers,
    basketEnd: customers,
    tillEnd: 0,
    checkoutEnd: containers,
  });
}

/** Each does its work `count` times, checks it, and tells `done` of each thing that it has used. */
export const WORKLOADS = {
  /** Each request is scheduled from inside an earlier one, as by a poller, and must not keep it. */
  async requests(count, done) {
    const container = await openShop();
    let next = 0;
    let served = 0;
    await new Promise((resolve) => {
      const serveNext = async () => {
        if (next === count) return;
        done(await serve(container, next++, () => setImmediate(serveNext)));
        if (++served === count) resolve();
      };
      for (let lane = 0; lane < LANES; lane++) serveNext();
    });
    await container.close();
    checkServed(count, 1);
  },

  /** Each is opened from inside a request in an earlier one, and must keep neither. */
  async handles(count, done) {
    const container = await openShop();
    let next = 0;
    let closed = 0;
    await new Promise((resolve) => {
      const workShift = async () => {
        if (next === count) return;
        const customer = next++;
        const shift = container.openScope(Shift);
        const sell = () => (setImmediate(workShift), container.get(Till).basket.owner());
        const sold = shift.run(() =>
          container.runInRequest(sell, { values: [[Customer, customer]] }),
        );
        assert.equal(await sold, customer);
        await shift.close();
        done(shift);
        if (++closed === count) resolve();
      };
      for (let lane = 0; lane < LANES; lane++) workShift();
    });
    assert.deepEqual([ran.tillEnd, ran.basketEnd], [count, count]);
    await container.close();
  },

  /** All are made during one call in one request, neither of which may keep them. */
  async prototypes(count, done) {
    const container = await openShop();
    const useQuotes = async (newQuote) => {
      for (let made = 0; made < count; made++) {
        const quote = newQuote();
        assert.equal(await quote.customer(), 1);
        done(quote);
      }
    };
    await container.runInRequest(() => container.get(Checkout).withQuotes(useQuotes), {
      values: [[Customer, 1]],
    });
    await container.close();
    assert.deepEqual([ran.quoteInterceptor, ran.inCheckout, ran.basketEnd], [count, count, 1]);
  },

  async containers(count, done) {
    for (let customer = 0; customer < count; customer++) {
      const container = await openShop();
      await serve(container, customer);
      await container.close();
      done(container);
    }
    checkServed(count, count);
  },
};
