import assert from 'node:assert/strict';
import { types } from 'node:util';
import { NANOSECONDS, timed } from '../harness/timed.js';
import { decorateClass } from '../support/decorate.js';
import { checkInterceptorsRan, INTERCEPTORS, plainProxy } from './interception.js';
import { TEN_BEANS } from './ten-beans.js';

class Billing {
  constructor(payments, taxes) {
    this.payments = payments;
    this.taxes = taxes;
  }
}

class Delivery {
  constructor(shipping, mailer) {
    this.shipping = shipping;
    this.mailer = mailer;
  }
}

class Storefront {
  constructor(basket, catalog) {
    this.basket = basket;
    this.catalog = catalog;
  }
}

class Shop {
  constructor(billing, delivery, storefront) {
    this.billing = billing;
    this.delivery = delivery;
    this.storefront = storefront;
  }
}

const { Basket, Catalog, Mailer, Payments, Shipping, Taxes } = Object.fromEntries(
  TEN_BEANS.map((type) => [type.name, type]),
);
const LEAVES = [Payments, Taxes, Shipping, Mailer, Basket, Catalog];
/** Each class with its dependencies. */
const TREE = [
  [Shop, [Billing, Delivery, Storefront]],
  [Billing, [Payments, Taxes]],
  [Delivery, [Shipping, Mailer]],
  [Storefront, [Basket, Catalog]],
  ...LEAVES.map((leaf) => [leaf, []]),
];

function checkTrees(roots) {
  const seen = new Set();
  for (const root of roots) {
    const branches = Object.values(root);
    const leaves = branches.flatMap((branch) => Object.values(branch));
    [root, ...branches, ...leaves].forEach((bean, index) => {
      assert.ok(types.isProxy(bean) && bean instanceof TREE[index][0]);
      seen.add(bean);
    });
    for (const leaf of leaves) assert.equal(leaf.touch(), 1);
    checkInterceptorsRan(LEAVES.length);
  }
  assert.equal(seen.size, TREE.length * roots.length);
}

/** Every tree is stored, so that none is optimised away, and the last two are checked. */
function buildTrees(build) {
  const latest = [undefined, undefined];
  return timed((count) => {
    for (let i = 0; i < count; i++) latest[i % 2] = build();
    return latest;
  }, checkTrees);
}

async function withOnActivation(options) {
  const { Container, inject, injectable } = await import('inversify');
  const container = new Container(options);
  for (const [type, deps] of TREE) {
    deps.forEach((dependency, index) => inject(dependency)(type, undefined, index));
    container
      .bind(decorateClass(type, injectable()))
      .toSelf()
      .inTransientScope()
      .onActivation((_context, bean) => plainProxy(bean));
  }
  return buildTrees(() => container.get(Shop));
}

async function withResolvedValue() {
  const { Container } = await import('inversify');
  const container = new Container();
  for (const [type, deps] of TREE) {
    container
      .bind(type)
      .toResolvedValue((...values) => plainProxy(new type(...values)), deps)
      .inTransientScope();
  }
  return buildTrees(() => container.get(Shop));
}

export const tree = {
  title: 'a tree of 10 prototypes, all proxied',
  units: NANOSECONDS,
  contenders: {
    async proxybeans() {
      const { Container, Injectable, Intercept } = await import('../../dist/index.js');
      const container = new Container();
      for (const [type, deps] of TREE) {
        decorateClass(type, Injectable({ scope: 'prototype', deps }));
        if (LEAVES.includes(type)) decorateClass(type, Intercept(...INTERCEPTORS));
        container.register(type);
      }
      await container.start();
      return buildTrees(() => container.get(Shop));
    },
    'inversify onActivation': () => withOnActivation(),
    'inversify toResolvedValue': () => withResolvedValue(),
    'inversify onActivation, jitless: false': () => withOnActivation({ jitless: false }),
  },
  ratios: [
    { of: 'proxybeans', to: 'inversify onActivation', atMost: 0.8 },
    { of: 'proxybeans', to: 'inversify toResolvedValue' },
    { of: 'proxybeans', to: 'inversify onActivation, jitless: false' },
  ],
};
