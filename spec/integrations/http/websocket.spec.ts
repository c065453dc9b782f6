import { once } from 'node:events';
import websocket from '@fastify/websocket';
import { expect } from 'chai';
import Fastify, { type FastifyInstance } from 'fastify';
import { fastifyRequestScope } from 'proxybeans/http';
import WebSocket from 'ws';
import { Site } from './fixture.js';

describe('a WebSocket of @fastify/websocket', () => {
  let site: Site;
  let app: FastifyInstance;
  let atClose: string[];

  beforeEach(async () => {
    site = new Site();
    atClose = [];
    app = Fastify();
    await app.register(fastifyRequestScope(site.container));
    await app.register(websocket, { options: { perMessageDeflate: { threshold: 0 } } });
    app.get('/*', { websocket: true }, (socket) => {
      socket.on('message', () => socket.send(site.visit()));
      socket.on('close', () => atClose.push(site.visit()));
    });
    await app.listen({ port: 0, host: '127.0.0.1' });
  });
  afterEach(async () => (await app.close(), site.close()));

  async function open(path: string): Promise<WebSocket> {
    const client = new WebSocket(app.listeningOrigin.replace('http', 'ws') + path);
    await once(client, 'open');
    return client;
  }
  async function ask(client: WebSocket): Promise<string> {
    client.send('who');
    return String((await once(client, 'message'))[0]);
  }

  it('has its own request in its listeners, until it closes', async () => {
    const clients = [await open('/a'), await open('/b')];
    expect(await Promise.all(clients.map(ask))).to.deep.equal(['/a', '/b']);
    expect(site.journal.destroyed).to.deep.equal([]);
    for (const client of clients) client.close();
    expect(await site.destroyed(2)).to.deep.equal(['/a', '/b']);
    expect(atClose).to.have.members(['/a', '/b']);
  });

  it('does not hold up close()', async () => {
    await ask(await open('/a'));
    await site.container.close({ timeout: Infinity });
    expect(site.journal.destroyed).to.deep.equal(['/a']);
  });

  it('works under injectWS()', async () => {
    const client = await app.injectWS('/a');
    expect(await ask(client)).to.equal('/a');
    client.terminate();
  });
});
