import assert from 'node:assert/strict';
import { NANOSECONDS, timed } from '../harness/timed.js';
import { checkInterceptorsRan, INTERCEPTION } from './interception.js';

const PEERS = ['@loopback/context', '@aspectjs/core'];

/** `loop(beans, count)` returns how many of its calls gave the right result. */
function callRow({ title, types, loop, callsPerPass = 1, goals = {}, schedule }) {
  const check = (right, count) => {
    assert.equal(right, count * callsPerPass);
    checkInterceptorsRan(count * callsPerPass);
  };
  const contender = (advise) => async () => {
    const beans = await advise(types);
    return timed((count) => loop(beans, count), check, { operationsPerPass: callsPerPass });
  };
  return {
    title,
    units: NANOSECONDS,
    schedule,
    contenders: Object.fromEntries(
      Object.entries(INTERCEPTION).map(([name, advise]) => [name, contender(advise)]),
    ),
    ratios: [
      { of: 'proxybeans', to: PEERS, atMost: goals.ofPeers },
      { of: 'proxybeans', to: 'plain Proxy', atMost: goals.ofPlain },
      { of: 'exposeProxy: false', to: 'plain Proxy', atMost: goals.ofPlainUnexposed },
    ],
  };
}

class Calculator {
  add(a, b) {
    return a + b;
  }
}

export const call = callRow({
  title: 'a synchronous call through 3 pass-through interceptors',
  types: [Calculator],
  loop([calculator], count) {
    let right = 0;
    for (let i = 0; i < count; i++) if (calculator.add(i, 1) === i + 1) right++;
    return right;
  },
  goals: { ofPeers: 0.01, ofPlain: 1, ofPlainUnexposed: 0.7 },
});

class AsyncCalculator {
  async add(a, b) {
    return a + b;
  }
}

export const asyncCall = callRow({
  title: 'an awaited call of an async method through 3 pass-through interceptors',
  types: [AsyncCalculator],
  schedule: { launches: 2 },
  async loop([calculator], count) {
    let right = 0;
    for (let i = 0; i < count; i++) if ((await calculator.add(i, 1)) === i + 1) right++;
    return right;
  },
});

class Stock {
  level = 0;
  receive(count) {
    return (this.level += count);
  }
  ship(count) {
    return (this.level -= count);
  }
}

class Prices {
  cents = new Map([['tea', 250]]);
  of(sku) {
    return this.cents.get(sku);
  }
  total(sku, count, postage) {
    return this.cents.get(sku) * count + postage;
  }
}

class Orders {
  draft(id, sku) {
    return { id, sku };
  }
  isValid(order) {
    return order.id >= 0;
  }
}

class Users {
  names = ['guest', 'admin'];
  nameOf(id) {
    return this.names[id % 2];
  }
  count() {
    return this.names.length;
  }
}

export const mixedCalls = callRow({
  title: 'the same call, to 8 methods of 4 beans in turn',
  types: [Stock, Prices, Orders, Users],
  callsPerPass: 8,
  schedule: { launches: 2 },
  loop([stock, prices, orders, users], count) {
    let right = 0;
    for (let i = 0; i < count; i++) {
      const order = orders.draft(i, 'tea');
      if (order.id === i) right++;
      if (users.nameOf(2 * i) === 'guest') right++;
      if (stock.receive(i) === i) right++;
      if (prices.of('tea') === 250) right++;
      if (orders.isValid(order)) right++;
      if (users.count() === 2) right++;
      if (prices.total('tea', 2, i) === 500 + i) right++;
      if (stock.ship(i) === 0) right++;
    }
    return right;
  },
});
