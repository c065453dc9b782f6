import { once } from 'node:events';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { AopContext, Container, Injectable, Intercept, PreDestroy } from '../../dist/index.js';
import { HttpRequest } from '../../dist/integrations/http/index.js';
import { decorateClass, decorateMethod } from '../support/decorate.js';
import { createCrowd } from './crowd.js';
import { fateOf, idOf } from './plan.js';

export class PlannedFailure extends Error {}

/** Not `events.once`, which rejects on the error that an abort emits. */
const closed = (stream) => new Promise((resolve) => stream.once('close', resolve));

/** A service that records what becomes of each request's beans. `fault` plants a mistake in it. */
export async function createService(count, fault) {
  const built = new Uint8Array(count);
  const destroyed = new Uint8Array(count);
  const faults = { foreignBeans: 0, foreignCalls: 0, usedAfterDestruction: 0, outOfOrder: 0 };
  const crowd = createCrowd(count);
  let open = 0;
  let aborts = 0;
  let latestVisit;

  class Visit {
    constructor(request) {
      this.id = idOf(request);
      built[this.id]++;
      open++;
    }
    async end() {
      await setImmediate();
      destroyed[this.id]++;
      open--;
    }
  }
  decorateMethod(Visit, 'end', PreDestroy());
  const scope = fault === 'undestroyed' ? 'prototype' : 'request';
  decorateClass(Visit, Injectable({ scope, deps: [HttpRequest] }));

  class Basket {
    constructor(visit) {
      this.visit = latestVisit = visit;
    }
    owner() {
      const { id } = fault === 'shared' ? latestVisit : this.visit;
      if (destroyed[id] > 0) faults.usedAfterDestruction++;
      return id;
    }
    async end() {
      await setImmediate();
      if (destroyed[this.visit.id] > 0) faults.outOfOrder++;
    }
  }
  decorateMethod(Basket, 'end', PreDestroy());
  decorateClass(Basket, Injectable({ scope: 'request', deps: [Visit] }));

  /** A singleton, so its basket is a scoped proxy. */
  class Shop {
    constructor(basket) {
      this.basket = basket;
    }
    look(id) {
      const owner = this.basket.owner();
      if (owner !== id || container.get(Basket).owner() !== id) faults.foreignBeans++;
      if (AopContext.currentInvocation().args[0] !== id) faults.foreignCalls++;
      return owner;
    }
    async browse(id) {
      this.look(id);
      await (id % 7 === 0 ? setTimeout(id % 5) : setImmediate());
      return this.look(id);
    }
    async fail(id) {
      await this.browse(id);
      throw new PlannedFailure();
    }
  }
  const passOn = (call) => call.proceed();
  decorateClass(Shop, Injectable({ deps: [Basket] }), Intercept(passOn));

  const container = new Container().register(Visit, Basket, Shop);
  await container.start();
  const shop = container.get(Shop);

  /** A handler keeps its own bean after its client has gone. */
  async function outliveClient(id, response) {
    response.setHeader('x-bean', await shop.browse(id)).flushHeaders();
    await closed(response);
    aborts++;
    for (let turn = 0; turn < 20; turn++) await shop.browse(id);
  }

  async function serve(id, fate, request, response) {
    await crowd.join();
    if (fault === 'destroyedEarly') await container.get(Visit).end();
    if (fate === 'rejected') return shop.fail(id);
    // The socket, and so the origin of these events, was opened for an earlier request.
    request.on('data', () => shop.look(id));
    if (fate.startsWith('aborted')) return outliveClient(id, response);
    if (fate === 'posted') await once(request, 'end');
    response.end(String(await shop.browse(id)));
  }

  const handlers = new Set();
  return {
    container,
    /** Not async, so that a handler can throw as well as reject. */
    handle(request, response) {
      const id = idOf(request);
      shop.look(id);
      const fate = fateOf(id);
      if (fate === 'thrown') {
        crowd.passBy();
        throw new PlannedFailure();
      }
      const handler = serve(id, fate, request, response).finally(() => handlers.delete(handler));
      handlers.add(handler);
      return handler;
    },
    /** It does not close the container first, since that would destroy whatever was left behind. */
    async finish() {
      await Promise.allSettled(handlers);
      for (let turn = 0; open > 0 && turn < 200; turn++) await setTimeout(10);
      const notOnce = (counts) => counts.filter((times) => times !== 1).length;
      const leftOpen = notOnce(destroyed);
      await container.close();
      const notDestroyedOnce = Math.max(leftOpen, notOnce(destroyed));
      return {
        aborts,
        fullCrowds: crowd.timesFull,
        faults: { ...faults, notBuiltOnce: notOnce(built), notDestroyedOnce },
      };
    },
  };
}
