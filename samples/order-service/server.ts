import type { FastifyInstance } from 'fastify';
import { Container, Injectable, OnStart, OnStop, PreDestroy, token } from 'proxybeans';
import { createApp } from './app.js';

/** 0 is any free port. */
export const Port = token<number>('Port');

/** Listens on loopback from when every bean is built until the container closes. */
@Injectable({ deps: [Container, Port] })
export class Server {
  url = '';
  readonly #app: FastifyInstance;
  #closed: Promise<void> | undefined;

  constructor(
    container: Container,
    private readonly port: number,
  ) {
    this.#app = createApp(container);
  }

  @OnStart()
  async listen(): Promise<void> {
    this.url = await this.#app.listen({ host: '127.0.0.1', port: this.port });
  }

  /** The container then waits for the requests in flight. */
  @OnStop()
  stopListening(): void {
    this.#closed = this.#app.close();
  }

  /** The connections of those requests would idle on. */
  @PreDestroy()
  async disconnect(): Promise<void> {
    this.#app.server.closeAllConnections();
    await this.#closed;
  }
}
