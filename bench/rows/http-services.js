// One service, several ways. Each gives a Fastify instance that is ready to listen.
import { decorateClass, decorateMethod } from '../support/decorate.js';
import { advisedBean, holdingRequest, openRequest, scopedProxy } from './http-floor.js';
import { INTERCEPTORS, runs, storage } from './interception.js';

/** One for each request. */
class Visit {
  lookups = 0;
  constructor(request) {
    this.user = request.headers['x-user'];
  }
  countLookup() {
    return ++this.lookups;
  }
}

class Orders {
  constructor(visit) {
    this.visit = visit;
  }
  async find(id) {
    return { id, user: this.visit.user, lookups: this.visit.countLookup() };
  }
}

/** Objects made by hand, with no scope and no interceptors. */
export async function bareFastify() {
  const { fastify } = await import('fastify');
  return fastify().get('/orders/:id', (request) =>
    new Orders(new Visit(request)).find(request.params.id),
  );
}

/** The least that any request scope costs: bare Fastify inside an otherwise unused async context. */
export async function fastifyInStorage() {
  const app = await bareFastify();
  return app.addHook('onRequest', (request, _reply, next) => storage.run(request, next));
}

/** The floor: the same service with the same behaviour, made by hand. */
export async function fastifyWithProxies() {
  const { fastify } = await import('fastify');
  const orders = advisedBean(new Orders(scopedProxy((request) => new Visit(request))));
  return fastify()
    .addHook('onRequest', openRequest)
    .get(
      '/orders/:id',
      holdingRequest((request) => orders.find(request.params.id)),
    );
}

/** Orders is a singleton, and reaches the Visit through a scoped proxy. */
export async function proxybeansOnFastify() {
  const { fastify } = await import('fastify');
  const { Container, Injectable, Intercept } = await import('../../dist/index.js');
  const { fastifyRequestScope, HttpRequest } =
    await import('../../dist/integrations/http/index.js');
  decorateClass(Visit, Injectable({ scope: 'request', deps: [HttpRequest] }));
  decorateMethod(Orders, 'find', Intercept(...INTERCEPTORS));
  decorateClass(Orders, Injectable({ deps: [Visit] }));
  const container = new Container().register(Visit, Orders);
  await container.start();

  const orders = container.get(Orders);
  const app = fastify();
  await app.register(fastifyRequestScope(container));
  return app.get('/orders/:id', (request) => orders.find(request.params.id));
}

/** Nest's request scope spreads to dependants, so Orders is the controller, to spare it a level. */
export async function nestOnFastify() {
  await import('reflect-metadata');
  const { Controller, Get, Inject, Injectable, Module, Param, Scope, UseInterceptors } =
    await import('@nestjs/common');
  const { NestFactory, REQUEST } = await import('@nestjs/core');
  const { FastifyAdapter } = await import('@nestjs/platform-fastify');

  Inject(REQUEST)(Visit, undefined, 0);
  decorateClass(Visit, Injectable({ scope: Scope.REQUEST }));
  const intercepted = UseInterceptors(
    { intercept: (_context, next) => (runs.first++, next.handle()) },
    { intercept: (_context, next) => (runs.second++, next.handle()) },
    { intercept: (_context, next) => (runs.third++, next.handle()) },
  );
  Inject(Visit)(Orders, undefined, 0);
  Param('id')(Orders.prototype, 'find', 0);
  decorateMethod(Orders, 'find', Get(':id'), intercepted);
  decorateClass(Orders, Controller('orders'));
  class Shop {}
  decorateClass(Shop, Module({ controllers: [Orders], providers: [Visit] }));

  const app = await NestFactory.create(Shop, new FastifyAdapter(), { logger: ['error'] });
  await app.init();
  return app.getHttpAdapter().getInstance();
}
