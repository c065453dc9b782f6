import type { Pool, PoolClient, QueryConfig, QueryResult, QueryResultRow } from 'pg';
import { aFunction, checkArgument, type Rule } from '../../errors/arguments.js';
import type { Provider } from '../../index.js';
import { TransactionManager, type TransactionManagerOptions } from '../../transactions/index.js';
import { aPool, driverOf } from './driver.js';
import { withLentClient } from './lent-client.js';
import { PLAIN } from './send.js';
import { sessionOf } from './session.js';

/** A prepared statement runs by its name alone. */
type Statement = string | QueryConfig<unknown[]> | { name: string; values?: unknown[] };

/** Runs statements in the current transaction, and on the pool outside one. */
export abstract class Postgres {
  /** As pg's `query`. Statements of one transaction run one at a time, in the order of the calls. */
  abstract query<Row extends QueryResultRow = QueryResultRow>(
    sql: Statement,
    params?: readonly unknown[] | null,
  ): Promise<QueryResult<Row>>;

  /** Gives `work` the client to itself, as for a cursor or `COPY`. Do not release or keep it. */
  abstract withClient<T>(work: (client: PoolClient) => Promise<T>): Promise<T>;
}

const aStatement: Rule = {
  expected:
    "SQL text, or an object with 'text' or 'name'. For a cursor or a stream, call withClient",
  accepts(value) {
    if (typeof value === 'string') return true;
    const { text, name, submit, callback } = (value ?? {}) as Record<string, unknown>;
    return typeof value === 'object' && typeof (text ?? name) === 'string' && !submit && !callback;
  },
};
const someParams: Rule = {
  expected: 'an array of values',
  accepts: (value) => value === undefined || value === null || Array.isArray(value),
};

class PooledPostgres extends Postgres {
  readonly #manager: TransactionManager<PoolClient>;

  constructor(manager: TransactionManager<PoolClient>) {
    super();
    this.#manager = manager;
  }

  query<Row extends QueryResultRow>(
    sql: Statement,
    params?: readonly unknown[] | null,
  ): Promise<QueryResult<Row>> {
    try {
      checkArgument('The first argument of Postgres.query', sql, aStatement);
      checkArgument('The second argument of Postgres.query', params, someParams);
    } catch (error) {
      return Promise.reject(error);
    }
    return this.#manager.use(
      (client) => sessionOf(client).query(sql, params) as Promise<QueryResult<Row>>,
      PLAIN,
    );
  }

  async withClient<T>(work: (client: PoolClient) => Promise<T>): Promise<T> {
    checkArgument('The argument of Postgres.withClient', work, aFunction);
    return withLentClient(this.#manager, work);
  }
}

/**
 * The providers of `Postgres`, a `TransactionManager` and the advice behind `@Transactional`. The
 * pool stays yours to end.
 *
 * @example
 * container.register(postgres(new pg.Pool()));
 */
export function postgres(pool: Pool, options?: TransactionManagerOptions): Provider[] {
  checkArgument('The first argument of postgres()', pool, aPool);
  const manager = new TransactionManager(driverOf(pool), options, 'postgres()');
  return [manager.providers, manager.providerOf(Postgres, (own) => new PooledPostgres(own))];
}
