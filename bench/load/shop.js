// The beans of the heap checks: aspects, a cflow, a scoped proxy, events, hooks and async calls.
import {
  AfterThrowing,
  AopContext,
  Around,
  Aspect,
  Before,
  Container,
  createAnnotation,
  createScope,
  EventListener,
  EventPublisher,
  Injectable,
  Intercept,
  pointcut,
  PreDestroy,
  provider,
  token,
} from '../../dist/index.js';
import { decorateClass, decorateMethod } from '../support/decorate.js';

/** How often each part has run. */
export const ran = {
  audit: 0,
  inCheckout: 0,
  refusal: 0,
  listener: 0,
  quoteInterceptor: 0,
  containerInterceptor: 0,
  basketEnd: 0,
  tillEnd: 0,
  checkoutEnd: 0,
};

export const Customer = token('Customer', { scope: 'request' });
export class Refusal extends Error {}
const Audited = createAnnotation('Audited');

class Sold {}

export class Basket {
  constructor(customer) {
    this.customer = customer;
  }
  owner() {
    return this.customer;
  }
  async end() {
    ran.basketEnd++;
  }
}
decorateMethod(Basket, 'end', PreDestroy());
decorateClass(Basket, Injectable({ scope: 'request', deps: [Customer] }));

export const Shift = createScope('shift');

export class Till {
  constructor(basket) {
    this.basket = basket;
  }
  async end() {
    ran.tillEnd++;
  }
}
decorateMethod(Till, 'end', PreDestroy());
decorateClass(Till, Injectable({ scope: Shift, deps: [Basket] }));

class Quote {
  constructor(basket) {
    this.basket = basket;
  }
  async customer() {
    await null;
    return AopContext.currentProxy().basket.owner();
  }
  /** A prototype is never destroyed, so this hook is no reason to keep one. */
  end() {
    throw new Error('A prototype was destroyed.');
  }
}
const countQuote = (call) => (ran.quoteInterceptor++, call.proceed());
decorateMethod(Quote, 'customer', Intercept(countQuote));
decorateMethod(Quote, 'end', PreDestroy());
decorateClass(Quote, Injectable({ scope: 'prototype', deps: [Basket] }));

export class Checkout {
  constructor(basket, newQuote, events) {
    this.basket = basket;
    this.newQuote = newQuote;
    this.events = events;
  }
  /** Gives the customer, or refuses every tenth. */
  async pay() {
    await null;
    const customer = this.basket.owner();
    if (customer % 10 === 9) throw new Refusal();
    await this.events.publish(new Sold());
    return customer;
  }
  async withQuotes(work) {
    await work(this.newQuote);
  }
  sold() {
    ran.listener++;
  }
  end() {
    ran.checkoutEnd++;
  }
}
decorateMethod(Checkout, 'pay', Audited());
decorateMethod(Checkout, 'sold', EventListener(Sold));
decorateMethod(Checkout, 'end', PreDestroy());
decorateClass(Checkout, Injectable({ deps: [Basket, provider(Quote), EventPublisher] }));

class Audit {
  async record(call) {
    ran.audit++;
    return await call.proceed();
  }
  inCheckout() {
    ran.inCheckout++;
  }
  refused() {
    ran.refusal++;
  }
}
const inCheckout = pointcut.within(Basket).and(pointcut.cflow(pointcut.within(Checkout)));
decorateMethod(Audit, 'record', Around(Audited));
decorateMethod(Audit, 'inCheckout', Before(inCheckout));
decorateMethod(Audit, 'refused', AfterThrowing('execution(* Checkout.*(..))', { type: Refusal }));
decorateClass(Audit, Aspect());

export async function openShop() {
  const container = new Container().register(Audit, Basket, Quote, Checkout);
  container.intercept('bean(basket)', (call) => (ran.containerInterceptor++, call.proceed()));
  await container.start();
  return container;
}
