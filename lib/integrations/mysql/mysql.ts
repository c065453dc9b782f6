import type { FieldPacket, QueryOptions, QueryResult } from 'mysql2';
import { checkArgument, type Rule } from '../../errors/arguments.js';
import type { Provider } from '../../index.js';
import { TransactionManager, type TransactionManagerOptions } from '../../transactions/index.js';
import { driverOf, plainPoolOf, type Pool } from './driver.js';
import { aStatement, send, type Method } from './send.js';
import { isRefusal } from './server-replies.js';
import type { MysqlSession } from './session.js';

/** Runs statements in the current transaction, and on the pool outside one. */
export abstract class Mysql {
  /** As mysql2's `query`. Statements of one transaction run one at a time, in the order of the calls. */
  abstract query<Result extends QueryResult = QueryResult>(
    sql: string | QueryOptions,
    values?: unknown,
  ): Promise<[Result, FieldPacket[]]>;

  /** As mysql2's `execute`, which prepares the statement. */
  abstract execute<Result extends QueryResult = QueryResult>(
    sql: string | QueryOptions,
    values?: unknown,
  ): Promise<[Result, FieldPacket[]]>;
}

const someValues: Rule = {
  expected: 'its values. For a callback or a stream, use transactionalPool()',
  accepts: (value) => typeof value !== 'function',
};

class PooledMysql extends Mysql {
  readonly #manager: TransactionManager<MysqlSession>;

  constructor(manager: TransactionManager<MysqlSession>) {
    super();
    this.#manager = manager;
  }

  query<Result>(sql: string | QueryOptions, values?: unknown): Promise<[Result, FieldPacket[]]> {
    return this.#send('query', sql, values);
  }

  execute<Result>(sql: string | QueryOptions, values?: unknown): Promise<[Result, FieldPacket[]]> {
    return this.#send('execute', sql, values);
  }

  async #send<Reply>(method: Method, sql: string | QueryOptions, values: unknown): Promise<Reply> {
    checkArgument(`The first argument of Mysql.${method}`, sql, aStatement);
    checkArgument(`The second argument of Mysql.${method}`, values, someValues);
    try {
      return (await this.#manager.use((session) =>
        send(session, { method, sql, values }),
      )) as Reply;
    } catch (error) {
      // The stack of the server's error leads to the socket, and this one to the caller.
      if (isRefusal(error)) Error.captureStackTrace(error as Error);
      throw error;
    }
  }
}

/**
 * The providers of `Mysql`, a `TransactionManager` and the advice behind `@Transactional`. The pool
 * stays yours to end.
 *
 * @example
 * container.register(mysql(createPool(url)));
 */
export function mysql(pool: Pool, options?: TransactionManagerOptions): Provider[] {
  const driver = driverOf(plainPoolOf(pool, 'mysql()'));
  const manager = new TransactionManager(driver, options, 'mysql()');
  return [manager.providers, manager.providerOf(Mysql, (given) => new PooledMysql(given))];
}
