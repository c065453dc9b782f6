import type { Pool, PoolClient, QueryConfig, QueryResult, QueryResultRow } from 'pg';
import { checkArgument, checkOptions, type Rule } from '../../errors/arguments.js';
import type { Provider } from '../../index.js';
import { TransactionManager, type TransactionManagerOptions } from '../../transactions/index.js';
import { MANAGER_RULES } from '../../transactions/manager.js';
import { sessionOf } from './session.js';
import { driverOf } from './driver.js';

/** Runs statements in the current transaction, and on the pool outside one. */
export abstract class Postgres {
  /** As pg's `query`. Statements of one transaction run one at a time, in the order of the calls. */
  abstract query<Row extends QueryResultRow = QueryResultRow>(
    sql: string | QueryConfig<unknown[]>,
    params?: readonly unknown[],
  ): Promise<QueryResult<Row>>;

  /** Gives `work` the client to itself, as for a cursor or `COPY`. Do not release or keep it. */
  abstract withClient<T>(work: (client: PoolClient) => Promise<T>): Promise<T>;
}

const aPool: Rule = {
  expected: 'a pg.Pool (a pg.Client cannot serve concurrent transactions)',
  accepts: (value) =>
    typeof (value as Pool | undefined)?.connect === 'function' && 'idleCount' in (value as Pool),
};
const aStatement: Rule = {
  expected: "SQL text, or an object with 'text'. For a cursor or a stream, call withClient",
  accepts: (value) =>
    typeof value === 'string' ||
    (typeof (value as QueryConfig | undefined)?.text === 'string' &&
      !('submit' in (value as object)) &&
      !('callback' in (value as object))),
};
const someParams: Rule = {
  expected: 'an array of values',
  accepts: (value) => value === undefined || Array.isArray(value),
};

class PooledPostgres extends Postgres {
  readonly #manager: TransactionManager<PoolClient>;

  constructor(manager: TransactionManager<PoolClient>) {
    super();
    this.#manager = manager;
  }

  async query<Row extends QueryResultRow>(
    sql: string | QueryConfig<unknown[]>,
    params?: readonly unknown[],
  ): Promise<QueryResult<Row>> {
    checkArgument('The first argument of Postgres.query', sql, aStatement);
    checkArgument('The second argument of Postgres.query', params, someParams);
    return this.withClient((client) => client.query<Row>(sql, params as unknown[]));
  }

  withClient<T>(work: (client: PoolClient) => Promise<T>): Promise<T> {
    return this.#manager.use((client) => sessionOf(client).run(() => work(client)));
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
  checkOptions('postgres()', options, MANAGER_RULES);
  const manager = new TransactionManager(driverOf(pool), options);
  const name = options?.name;
  return [
    manager.providers,
    // A value has no proxy, so an aspect that matches every bean can write through it.
    { provide: Postgres, useValue: new PooledPostgres(manager), name, primary: name === undefined },
  ];
}
