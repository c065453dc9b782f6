import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import type { TransactionManagerOptions } from 'proxybeans/transactions';
import type { Backend } from '../../transactions/backends.js';
import { harness } from '../../transactions/harness.js';
import type { Dialect, Subject } from '../../transactions/suites/subject.js';
import { namesOf, type Client, type Connected, type Feature } from './clients/client.js';
import type { Database, Server } from './servers.js';

const POOL_SIZE = 10;

function appOn({ providers, sessionIn }: Connected, options?: TransactionManagerOptions) {
  const queryIn: Backend['queryIn'] = (container) => sessionIn(container).query;
  const app = harness({ providers, queryIn } as Backend, options);
  return { ...app, ...sessionIn(app.container) };
}

/** A subject whose apps also have the client's own transactions and streams. */
export class ClientSubject implements Subject {
  readonly dialect: Dialect;
  #database!: Database;
  readonly #connected: Connected[] = [];

  constructor(
    private readonly client: Client,
    server: Server,
  ) {
    this.dialect = server.dialect;
    before(async () => {
      this.#database = await server.open();
      await this.observe('CREATE TABLE entries (name text)');
      await this.#connect(POOL_SIZE);
    });
    afterEach(async () => {
      const checkedOut = () => Math.max(...this.#connected.map((each) => each.checkedOut()));
      // Some libraries release a connection just after they have answered.
      if (checkedOut() > 0) await tick();
      expect(checkedOut(), 'connections still checked out').to.equal(0);
      await Promise.all(this.#connected.splice(1).map((each) => each.close()));
      await this.observe('DELETE FROM entries');
    });
    after(async () => {
      await this.#connected[0]?.close();
      await this.#database.close();
    });
  }

  has(feature: Feature): boolean {
    return !this.client.lacks?.includes(feature);
  }

  app(options?: TransactionManagerOptions) {
    return appOn(this.#connected[0]!, options);
  }

  async appOnPoolOf(size: number) {
    return appOn(await this.#connect(size));
  }

  readonly observe = (sql: string): Promise<any[]> => this.#database.observe(sql);

  async rows(): Promise<string[]> {
    return namesOf(await this.observe('SELECT name FROM entries')).sort();
  }

  async #connect(poolSize: number): Promise<Connected> {
    const connected = await this.client.connect(this.#database, poolSize);
    this.#connected.push(connected);
    return connected;
  }
}
