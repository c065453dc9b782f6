import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type Server } from 'node:http';
import { connect, type AddressInfo, type Socket } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import express4 from 'express-4';
import { Container, Injectable, PreDestroy } from 'proxybeans';
import { HttpRequest } from 'proxybeans/http';

export const EXPRESS_VERSIONS = { 'Express 5': express, 'Express 4': express4 as typeof express };

@Injectable()
export class Journal {
  /** The URL of each visit that has been destroyed. */
  readonly destroyed: string[] = [];
  teardown: () => unknown = () => {};
}

@Injectable({ scope: 'request', deps: [HttpRequest, Journal] })
export class Visit {
  readonly url: string;

  constructor(
    request: IncomingMessage,
    private readonly journal: Journal,
  ) {
    this.url = request.url!;
  }

  @PreDestroy()
  async end(): Promise<void> {
    this.journal.destroyed.push(this.url);
    await this.journal.teardown();
  }
}

/** Waits for something that the server does of its own accord. */
export async function until(condition: () => unknown): Promise<void> {
  for (let waited = 0; !condition(); waited++) {
    if (waited === 5000) throw new Error(`Gave up waiting for ${condition}`);
    await sleep(1);
  }
}

/** Long enough for a request that is going to end to have ended. */
export async function turns(): Promise<void> {
  for (let turn = 0; turn < 5; turn++) await nextTurn();
}

export function signal(): { fired: Promise<void>; fire: () => void } {
  let fire!: () => void;
  return { fired: new Promise((resolve) => (fire = resolve)), fire };
}

/** A raw connection, for what `fetch` will not do: pipelining, half a body, going away. */
export class Connection {
  received = '';

  constructor(readonly socket: Socket) {
    socket.on('data', (chunk) => (this.received += chunk)).on('error', () => {});
  }

  get(...paths: string[]): this {
    this.socket.write(paths.map((path) => `GET ${path} HTTP/1.1\r\nHost: test\r\n\r\n`).join(''));
    return this;
  }

  /** Sends only the head, so that the body arrives in a later turn of the event loop. */
  beginPost(path: string, length: number, type = 'application/json'): this {
    this.socket.write(
      `POST ${path} HTTP/1.1\r\nHost: test\r\nContent-Type: ${type}\r\nContent-Length: ${length}\r\n\r\n`,
    );
    return this;
  }
}

/** A container, and a server for it on loopback. */
export class Site {
  readonly container = new Container();
  readonly journal = this.container.get(Journal);
  /** How many requests' heads have reached the server. */
  arrivals = 0;
  /** How many responses have closed. */
  departures = 0;
  #server: Server | undefined;

  /** The URL that the current request's bean was built for, or the code of the error. */
  readonly visit = (): string => {
    try {
      return this.container.get(Visit).url;
    } catch (error: any) {
      return error.code;
    }
  };

  async listen(server: Server | RequestListener): Promise<void> {
    this.#server = typeof server === 'function' ? createServer(server) : server;
    this.#server.on('request', (_request, response) => {
      this.arrivals++;
      response.on('close', () => this.departures++);
    });
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
  }

  get #port(): number {
    return (this.#server!.address() as AddressInfo).port;
  }

  fetch(path: string, init?: RequestInit): Promise<Response> {
    return fetch(`http://127.0.0.1:${this.#port}${path}`, init);
  }

  async text(path: string, init?: RequestInit): Promise<string> {
    return (await this.fetch(path, init)).text();
  }

  connect(): Connection {
    return new Connection(connect(this.#port, '127.0.0.1'));
  }

  /** Posts a body that arrives after its head, and waits for the start of the answer. */
  async postSlowly(path: string, body: string, type?: string): Promise<Connection> {
    const before = this.arrivals;
    const connection = this.connect().beginPost(path, body.length, type);
    await until(() => this.arrivals > before);
    connection.socket.write(body);
    await until(() => connection.received);
    return connection;
  }

  /** The URLs of the destroyed visits, once there are `count` and no request is left open. */
  async destroyed(count: number): Promise<string[]> {
    await until(() => this.journal.destroyed.length >= count);
    await this.container.close({ timeout: Infinity });
    return this.journal.destroyed.toSorted();
  }

  /** It hangs, and so fails the test, if a request never ended. */
  async close(): Promise<void> {
    this.#server?.closeAllConnections();
    this.#server?.close();
    await this.container.close({ timeout: Infinity });
  }
}
