import assert from 'node:assert/strict';
import { types } from 'node:util';
import { decorateClass } from '../support/decorate.js';
import { NANOSECONDS, timed } from '../harness/timed.js';
import { tunedProxy } from './call-floor.js';
import { checkInterceptorsRan, INTERCEPTION } from './interception.js';

const PEERS = ['@loopback/context', '@aspectjs/core'];
const FLOOR = 'a Proxy tuned by hand';
const WITH_STORAGE = 'plain Proxy with AsyncLocalStorage';
const ADVISERS = {
  ...INTERCEPTION,
  [FLOOR]: (types) => types.map((type) => tunedProxy(new type())),
};

/** `loop(beans, count)` returns how many of its calls gave the right result. */
function callRow({ title, types, loop, callsPerPass = 1, goals }) {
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
    contenders: Object.fromEntries(
      Object.entries(ADVISERS)
        .filter(([name]) => goals || ![...PEERS, FLOOR].includes(name))
        .map(([name, advise]) => [name, contender(advise)]),
    ),
    ratios: [
      { of: 'proxybeans', to: WITH_STORAGE, atMost: goals?.exposed },
      { of: 'exposeProxy: false', to: 'plain Proxy', atMost: goals?.unexposed },
      ...(goals
        ? [
            { of: 'exposeProxy: false', to: PEERS[0], atMost: goals.ofLoopBack },
            { of: 'proxybeans', to: PEERS[0] },
            { of: FLOOR, to: WITH_STORAGE },
          ]
        : []),
    ],
  };
}

class Calculator {
  add(a, b) {
    return a + b;
  }
}

function addInTurn([calculator], count) {
  let right = 0;
  for (let i = 0; i < count; i++) if (calculator.add(i, 1) === i + 1) right++;
  return right;
}

export const call = callRow({
  title: 'a synchronous call through 3 pass-through interceptors',
  types: [Calculator],
  loop: addInTurn,
  goals: { exposed: 0.9, unexposed: 0.7, ofLoopBack: 0.01 },
});

const BINDING_HANDLER = {
  get(target, key) {
    const value = target[key];
    return typeof value === 'function' ? value.bind(target) : value;
  },
};

/** The least that `currentInvocation()` needs: a record of the call in progress. */
const stack = { top: undefined };
const RECORDING_HANDLER = {
  get(target, key) {
    const value = target[key];
    if (typeof value !== 'function') return value;
    return (...args) => {
      const caller = stack.top;
      stack.top = { target, key, args };
      try {
        return value.apply(target, args);
      } finally {
        stack.top = caller;
      }
    };
  },
};

function addsOf(calculator) {
  assert.ok(types.isProxy(calculator));
  return timed((count) => addInTurn([calculator], count), assert.equal);
}

async function unadvised(options) {
  const { Container, Injectable } = await import('../../dist/index.js');
  return addsOf(new Container().get(decorateClass(Calculator, Injectable(options))));
}

export const unadvisedCall = {
  title: 'a synchronous call to a bean that has no advice',
  units: NANOSECONDS,
  contenders: {
    proxybeans: () => unadvised(),
    'exposeProxy: false': () => unadvised({ exposeProxy: false }),
    'a Proxy that binds': () => addsOf(new Proxy(new Calculator(), BINDING_HANDLER)),
    'a Proxy that records the call': () => addsOf(new Proxy(new Calculator(), RECORDING_HANDLER)),
  },
  ratios: [
    { of: 'exposeProxy: false', to: 'a Proxy that binds', atMost: 1 },
    { of: 'a Proxy that records the call', to: 'a Proxy that binds' },
  ],
};

class AsyncCalculator {
  async add(a, b) {
    return a + b;
  }
}

export const asyncCall = callRow({
  title: 'an awaited call of an async method through 3 pass-through interceptors',
  types: [AsyncCalculator],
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
