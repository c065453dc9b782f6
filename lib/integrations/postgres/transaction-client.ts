import { EventEmitter } from 'node:events';
import type { PoolClient } from 'pg';
import type { TransactionHandle } from '../../transactions/index.js';
import { usedAfterReturn } from './errors.js';
import { Line } from './line.js';
import { answer, queryCall, type QueryCall } from './query-call.js';
import { runScript } from './script.js';
import { send } from './send.js';
import { sessionOf } from './session.js';
import { controlScript } from './statements.js';
import { isStream } from './streams.js';

/** `client` with `members` in front of it. What is set on the result stays in `members`. */
export function overlay(client: PoolClient, members: object): PoolClient {
  return new Proxy(members, {
    get: (own, key): unknown => Reflect.get(Object.hasOwn(own, key) ? own : client, key),
    has: (own, key) => key in own || key in client,
    getPrototypeOf: () => Reflect.getPrototypeOf(client),
  }) as PoolClient;
}

/** One checkout from a transactional pool. It holds nothing while it is idle. */
class Checkout {
  #isReleased = false;
  /** The calls that are behind a script, which must keep their order. */
  readonly #line = new Line();
  #relayed: Set<string | symbol> | undefined;
  #cleanUps: (() => void)[] | undefined;

  constructor(
    private readonly handle: TransactionHandle<PoolClient>,
    private readonly client: PoolClient,
  ) {}

  query(call: QueryCall): Promise<unknown> {
    const { handle } = this;
    if (this.#isReleased && handle.isOpen) return Promise.reject(usedAfterReturn());
    const script = call.plainText === undefined ? undefined : controlScript(call.plainText);
    if (script) return this.#line.add(() => runScript(handle, script, call));
    const { submittable } = call;
    if (isStream(submittable)) this.#onRelease(() => sessionOf(this.client).close(submittable!));
    const use = (): Promise<unknown> =>
      send(handle, call, () => {
        if (this.#isReleased && isStream(submittable)) throw usedAfterReturn();
      });
    return this.#line.isEmpty ? use() : this.#line.add(use);
  }

  /** The connection stays the transaction's, so an error is no reason to close it. */
  release(): void {
    // Knex releases the client of a stream twice.
    if (this.#isReleased) return;
    this.#isReleased = true;
    this.#cleanUps?.forEach((cleanUp) => cleanUp());
    const { handle } = this;
    if (this.#line.isEmpty && !handle.hasSavepoint) return;
    void this.#line.add(async () => handle.hasSavepoint && (await handle.rollback()));
  }

  /** Passes the connection's events of this name on, until the release or the transaction's end. */
  relay(event: string | symbol, listeners: EventEmitter): void {
    const { client, handle } = this;
    if (this.#isReleased || !handle.isOpen || this.#relayed?.has(event)) return;
    (this.#relayed ??= new Set()).add(event);
    const pass = (...args: unknown[]): void => {
      if (listeners.listenerCount(event) > 0) listeners.emit(event, ...args);
    };
    // Any number of checkouts share the connection, and that is no leak.
    const room = client.getMaxListeners() === 0 ? 0 : 1;
    (client as EventEmitter).setMaxListeners(client.getMaxListeners() + room).on(event, pass);
    const stop = (): unknown =>
      client.off(event, pass).setMaxListeners(client.getMaxListeners() - room);
    this.#onRelease(sessionOf(client).onDetach(stop));
  }

  #onRelease(cleanUp: () => void): void {
    (this.#cleanUps ??= []).push(cleanUp);
  }
}

/** What `connect()` gives inside a transaction: a client that belongs to that transaction. */
export function transactionClient(
  handle: TransactionHandle<PoolClient>,
  client: PoolClient,
): PoolClient {
  const checkout = new Checkout(handle, client);
  // Its fields give the client listeners of its own, which the connection does not keep.
  const listeners = new EventEmitter();
  listeners.on('newListener', (event: string | symbol) => checkout.relay(event, listeners));
  const members = {
    query(config: unknown, values?: unknown, callback?: unknown): unknown {
      const call = queryCall(config, values, callback);
      return answer(call, checkout.query(call));
    },
    release: () => checkout.release(),
    end(callback?: () => void): Promise<void> | void {
      checkout.release();
      return callback ? process.nextTick(callback) : Promise.resolve();
    },
  };
  return overlay(client, Object.assign(listeners, members));
}
