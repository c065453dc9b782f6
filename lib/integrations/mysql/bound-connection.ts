import { EventEmitter } from 'node:events';
import type { PoolConnection, PrepareStatementInfo, QueryOptions } from 'mysql2';
import { illegalState } from '../../errors/database-faults.js';
import type { TransactionHandle } from '../../transactions/index.js';
import { callBack, replyTo } from './callbacks.js';
import { OwnTransactions } from './own-transactions.js';
import { runCommand, textOf, type Callback, type Method } from './send.js';
import type { MysqlSession } from './session.js';

/** mysql2's promise wrapper runs these on the innards of a real connection. */
const UNWRAPPED = [
  'close',
  'destroy',
  'escape',
  'escapeId',
  'format',
  'pause',
  'resume',
  'unprepare',
] as const;

/**
 * What `getConnection` gives inside a transaction: mysql2's connection with callbacks, which belongs
 * to that transaction. It holds nothing between its statements, and cannot close the real one.
 */
export class BoundConnection extends EventEmitter {
  readonly config: PoolConnection['config'];
  readonly threadId: number;
  readonly state = 'authenticated';
  readonly #handle: TransactionHandle<MysqlSession>;
  readonly #real: PoolConnection;
  readonly #transactions: OwnTransactions;

  constructor(handle: TransactionHandle<MysqlSession>, { connection }: MysqlSession) {
    super();
    this.#handle = handle;
    this.#real = connection;
    this.#transactions = new OwnTransactions(handle);
    ({ config: this.config, threadId: this.threadId } = connection);
  }

  query(...args: unknown[]): EventEmitter {
    return this.#send('query', args);
  }

  execute(...args: unknown[]): EventEmitter {
    return this.#send('execute', args);
  }

  beginTransaction(done?: Callback): EventEmitter {
    return this.query('START TRANSACTION', done);
  }

  commit(done?: Callback): EventEmitter {
    return this.query('COMMIT', done);
  }

  rollback(done?: Callback): EventEmitter {
    return this.query('ROLLBACK', done);
  }

  prepare(sql: string | QueryOptions, done?: Callback): void {
    const prepared = this.#call<PrepareStatementInfo>((then) =>
      this.#real.prepare(sql as string, then),
    );
    callBack(
      prepared.then((statement) => [this.#bound(statement, textOf(sql))]),
      done,
    );
  }

  unprepare(sql: string): void {
    callBack(this.#handle.use(() => [this.#real.unprepare(sql)]));
  }

  ping(done?: Callback): void {
    callBack(
      this.#call((then) => this.#real.ping(then)).then(() => []),
      done,
    );
  }

  connect(done?: Callback): void {
    callBack(Promise.resolve([this]), done);
  }

  reset(done?: Callback): void {
    this.#refuse('reset', done);
  }

  changeUser(options: unknown, done?: Callback): void {
    this.#refuse('changeUser', typeof options === 'function' ? (options as Callback) : done);
  }

  /** Rolls back a transaction of its own that it has left open. */
  release(): void {
    void this.#transactions.abandon();
  }

  end(done?: Callback): void {
    callBack(
      this.#transactions.abandon().then(() => []),
      done,
    );
  }

  destroy(): void {
    this.release();
  }

  close(): void {
    this.release();
  }

  [Symbol.dispose](): void {
    this.release();
  }

  pause(): void {
    if (this.#handle.isOpen) this.#real.pause();
  }

  resume(): void {
    if (this.#handle.connection) this.#real.resume();
  }

  escape(value: unknown): string {
    return this.#real.escape(value);
  }

  escapeId(name: string): string {
    return this.#real.escapeId(name);
  }

  format(...args: Parameters<PoolConnection['format']>): string {
    return this.#real.format(...args);
  }

  promise(promiseClass?: PromiseConstructor): object {
    const wrapper = this.#real.promise.call(this, promiseClass);
    for (const name of UNWRAPPED) Reflect.set(wrapper, name, this[name].bind(this));
    return wrapper;
  }

  #send(method: Method, [sql, ...rest]: unknown[]): EventEmitter {
    return replyTo(sql as string, rest, (values, events) =>
      this.#transactions.send({ method, sql: sql as string, values, events }),
    );
  }

  #call<T>(start: (then: (error: Error | null, value?: T) => void) => unknown): Promise<T> {
    return this.#handle.use(
      () =>
        new Promise<T>((resolve, reject) => {
          start((error, value) => (error ? reject(error) : resolve(value!)));
        }),
    );
  }

  #refuse(method: string, done: Callback | undefined): void {
    const error = illegalState(
      `${method}() was called on a connection of the current transaction, and would roll it back.`,
      'Call it on a connection that was taken outside the transaction.',
    );
    if (done === undefined) throw error;
    callBack(Promise.reject(error), done);
  }

  #bound(statement: PrepareStatementInfo, sql: string): object {
    const handle = this.#handle;
    const execute = statement.execute.bind(statement) as (...args: unknown[]) => EventEmitter;
    return Object.assign(Object.create(statement) as object, {
      execute: (...args: unknown[]) =>
        replyTo(sql, args, (values, events) =>
          handle.use((session) =>
            runCommand(session, sql, events, (done) => execute(values ?? [], done)),
          ),
        ),
    });
  }
}
