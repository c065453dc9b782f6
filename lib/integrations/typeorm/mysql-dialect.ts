import type { Readable } from 'node:stream';
import type { QueryResult, QueryRunner } from 'typeorm';
import type { BeginOptions, TransactionStatus } from '../../transactions/index.js';
import { QueryEvents } from '../mysql/query-events.js';
import { send as sendRequest } from '../mysql/send.js';
import { DEFAULT_ISOLATION, MysqlSession, savepointsBy } from '../mysql/session.js';
import type { Dialect, QueryArguments, Send, Session, StreamArguments } from './dialect.js';

type Listener = (...args: unknown[]) => void;

class MysqlRunnerSession implements Session {
  readonly #runner: QueryRunner;
  readonly #session: MysqlSession;

  constructor(runner: QueryRunner, connection: MysqlSession['connection']) {
    this.#runner = runner;
    this.#session = new MysqlSession(connection);
  }

  get status(): TransactionStatus | undefined {
    return this.#session.status;
  }

  begin(options: BeginOptions, send: Send): Promise<void> {
    return this.#session.begin(options, send);
  }

  commit(send: () => Promise<unknown>): Promise<void> {
    return this.#session.commit(send);
  }

  rollback(send: () => Promise<unknown>): Promise<void> {
    return this.#session.rollback(send);
  }

  run([sql, , isStructured]: QueryArguments, send: () => Promise<unknown>): Promise<unknown> {
    return this.#session.run(sql, send, (result) =>
      isStructured ? (result as QueryResult).raw : result,
    );
  }

  /** TypeORM's own stream is not told of a lost connection, and does not say when it is idle. */
  stream(
    [sql, values, onEnd, onError]: StreamArguments,
    opened: (stream: Readable) => void,
  ): Promise<unknown> {
    const events = new QueryEvents(sql);
    if (onEnd) events.on('end', onEnd as Listener);
    if (onError) events.on('error', onError as Listener);
    this.#runner.connection.logger.logQuery(sql, values, this.#runner);
    opened(events.stream());
    const reply = sendRequest(this.#session, { method: 'query', sql, values, events });
    // Its reader must have had the time to listen for an error.
    const finish = (error?: unknown): unknown => setImmediate(() => events.finish(error));
    reply.then(() => finish(), finish);
    return reply;
  }

  sendRaw(sql: string, done: (error: Error | null, result: unknown) => void): void {
    this.#session.connection.query(sql, done);
  }

  interrupt(idleMs: number): void {
    this.#session.streaming?.interrupt(idleMs);
  }

  cancel(): void {
    this.#session.cancel();
  }

  detach(broken: boolean): undefined {
    this.#session.detach(broken);
  }
}

export const mysqlDialect: Dialect = {
  defaultIsolation: DEFAULT_ISOLATION,
  savepointsBy,
  createRunner: (dataSource) => dataSource.createQueryRunner(),
  createSession: (runner, connection) =>
    new MysqlRunnerSession(runner, connection as MysqlSession['connection']),
};
