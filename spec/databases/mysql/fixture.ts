import { expect } from 'chai';
import { createConnection, createPool } from 'mysql2/promise';
import type { Connection, Pool, PoolOptions } from 'mysql2/promise';
import { Container } from 'proxybeans';
import { mysql, Mysql, transactionalPool } from 'proxybeans/mysql';
import { Transaction, TransactionManager } from 'proxybeans/transactions';
import { emptyMysqlUrl } from '../support/mariadb.js';

export const insertion = (name: string) => `INSERT INTO entries VALUES ('${name}')`;

/** A database with a table `entries`, emptied for each test. */
export class Fixture {
  uri!: string;
  /** A connection apart from the pools under test. */
  observer!: Connection;
  readonly #pools: Pool[] = [];

  constructor() {
    before(async () => {
      this.uri = await emptyMysqlUrl();
      this.observer = await createConnection(this.uri);
      await this.observer.query('CREATE TABLE entries (name varchar(60) PRIMARY KEY)');
    });
    afterEach(async () => {
      const pools = this.#pools.splice(0);
      const checkedOut = pools.map(
        ({ pool }: any) => pool._allConnections.length - pool._freeConnections.length,
      );
      await Promise.all(pools.map((pool) => pool.end()));
      await this.observer.query('DELETE FROM entries');
      expect(Math.max(0, ...checkedOut), 'connections still checked out').to.equal(0);
    });
    after(() => this.observer.end());
  }

  setUp(options?: PoolOptions, waitTimeout?: number) {
    const pool = createPool({ uri: this.uri, ...options });
    this.#pools.push(pool);
    const container = new Container().register(mysql(pool, { waitTimeout }));
    const transactions = container.get(TransactionManager);
    const db = container.get(Mysql);
    const run = transactions.run.bind(transactions);
    /** What `afterCompletion` has been given, by the calls to `watched`. */
    const outcomes: string[] = [];
    return {
      pool,
      shared: transactionalPool(pool),
      db,
      run,
      outcomes,
      watched: (work: () => Promise<unknown>) =>
        run(() => (Transaction.current()!.afterCompletion((end) => outcomes.push(end)), work())),
      nested: <T>(work: () => T) => run(work, { propagation: 'NESTED' }),
      write: (name: string) => db.query(insertion(name)),
      value: async (sql: string) => Object.values((await db.query<any[]>(sql))[0][0])[0] as any,
    };
  }

  /** The committed entries, sorted. */
  async names(): Promise<string[]> {
    const [rows] = await this.observer.query<any[]>('SELECT name FROM entries');
    return rows.map(({ name }) => name).sort();
  }
}
