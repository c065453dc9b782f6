import type { Readable } from 'node:stream';
import type { QueryRunner } from 'typeorm';
import type { BeginOptions, TransactionStatus } from '../../transactions/index.js';
import type { PgClient } from '../postgres/client-internals.js';
import { nativeCannotStream } from '../postgres/errors.js';
import { savepointsBy } from '../postgres/savepoints.js';
import { PgSession } from '../postgres/session.js';
import { classOf } from './dialect.js';
import type { Dialect, QueryArguments, Send, Session, StreamArguments } from './dialect.js';

class PostgresSession implements Session {
  readonly #runner: QueryRunner;
  readonly #session: PgSession;

  constructor(runner: QueryRunner, client: PgClient) {
    this.#runner = runner;
    this.#session = new PgSession(client);
  }

  get status(): TransactionStatus | undefined {
    return this.#session.status;
  }

  begin({ isolation, readOnly }: BeginOptions, send: Send): Promise<unknown> {
    let begun: Promise<unknown> = this.#session.begin(() => send('START TRANSACTION'));
    if (isolation) begun = begun.then(() => send(`SET TRANSACTION ISOLATION LEVEL ${isolation}`));
    return readOnly ? begun.then(() => send('SET TRANSACTION READ ONLY')) : begun;
  }

  commit(send: () => Promise<unknown>): Promise<unknown> {
    return this.#session.commit(send);
  }

  rollback(send: () => Promise<unknown>): Promise<unknown> {
    return this.#session.rollback(send);
  }

  run(_args: QueryArguments, send: () => Promise<unknown>): Promise<unknown> {
    return this.#session.run(send);
  }

  stream(args: StreamArguments, opened: (stream: Readable) => void): Promise<unknown> {
    if (this.#session.client.native) return Promise.reject(nativeCannotStream());
    const runner = this.#runner;
    return this.#session.stream(() => classOf(runner).stream.apply(runner, args).then(opened));
  }

  sendRaw(sql: string, done: (error: Error | null, result: unknown) => void): void {
    void this.#session.client.query(sql, undefined, done);
  }

  interrupt(idleMs: number): void {
    this.#session.interrupt(idleMs);
  }

  cancel(): unknown {
    return this.#session.cancel();
  }

  detach(broken: boolean): undefined {
    const isUnfit = this.#session.detach() || broken;
    // A runner cannot be told to discard its client, but the pool drops one that is ending.
    if (isUnfit && !this.#runner.isReleased) void this.#session.client.end();
  }
}

export const postgresDialect: Dialect = {
  savepointsBy,
  createRunner: (dataSource) => dataSource.createQueryRunner(),
  createSession: (runner, client) => new PostgresSession(runner, client as PgClient),
};
