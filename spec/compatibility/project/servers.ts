import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import Koa from 'koa';
import { Container, Injectable, PreDestroy } from 'proxybeans';
import { withRequestScope } from 'proxybeans/http';

let destroyed = 0;

@Injectable({ scope: 'request' })
class Visit {
  name = '';

  @PreDestroy()
  end(): void {
    destroyed++;
  }
}

@Injectable({ deps: [Visit] })
class Greeter {
  constructor(private readonly visit: Visit) {}

  async greet(name: string): Promise<string> {
    this.visit.name = name;
    await sleep(20);
    return `Hello, ${this.visit.name}`;
  }
}

const container = new Container().register(Greeter);
const greeter = container.get(Greeter);

const koa = new Koa().use(async (context) => {
  context.body = await greeter.greet(context.path.slice(1));
});
const hono = new Hono().post('/:name', async (context) =>
  context.text(await greeter.greet(await context.req.text())),
);
const listeners = { koa: koa.callback(), hono: getRequestListener(hono.fetch) };

const listener = listeners[process.argv[2] as keyof typeof listeners];
const server = createServer(withRequestScope(container, listener));
await once(server.listen(0, '127.0.0.1'), 'listening');
const { port } = server.address() as AddressInfo;
const greetings = ['Ada', 'Bo'].map(async (name) =>
  (await fetch(`http://127.0.0.1:${port}/${name}`, { method: 'POST', body: name })).text(),
);
console.log((await Promise.all(greetings)).join('; '));
await container.close();
console.log(`${destroyed} destroyed`);
server.close();
server.closeAllConnections();
