import pg from 'pg';
import QueryStream from 'pg-query-stream';
import { Postgres } from 'proxybeans/postgres';
import { bySql, lacking, withSavepoint, type Client, type Session } from './client.js';
import { pgPool } from './pools.js';

const rowsFrom = (target: Pick<Postgres, 'query'>) =>
  bySql(async (sql, params) => (await target.query(sql, params)).rows);

export const injectedPostgres: Client = {
  name: 'Postgres',
  lacks: ['own transactions', 'streams'],
  connect: async (database, size) => ({
    ...pgPool(database, size),
    sessionIn: (container) => ({
      ...rowsFrom({ query: (sql, params) => container.get(Postgres).query(sql, params) }),
      transaction: lacking,
      stream: lacking,
    }),
  }),
};

function onClient(client: pg.PoolClient): Session {
  const session: Session = {
    ...rowsFrom(client),
    transaction: (work) => withSavepoint(session, work),
    stream: () => client.query(new QueryStream('SELECT name FROM entries', [], { batchSize: 2 })),
  };
  return session;
}

function onPool(pool: pg.Pool): Session {
  return {
    ...rowsFrom(pool),
    async transaction(work, { isolation, readOnly } = {}) {
      const client = await pool.connect();
      try {
        const modes = [isolation && `ISOLATION LEVEL ${isolation}`, readOnly && 'READ ONLY'];
        await client.query(`BEGIN ${modes.filter(Boolean).join(', ')}`);
        const result = await work(onClient(client));
        await client.query('COMMIT');
        return result;
      } catch (error) {
        await client.query('ROLLBACK');
        throw error;
      } finally {
        client.release();
      }
    },
    async *stream() {
      const client = await pool.connect();
      try {
        yield* onClient(client).stream();
      } finally {
        client.release();
      }
    },
  };
}

const connectWith =
  (Pool: typeof pg.Pool): Client['connect'] =>
  async (database, size) => {
    const pooled = pgPool(database, size, Pool);
    return { ...pooled, sessionIn: () => onPool(pooled.shared) };
  };

export const plainPg: Client = { name: 'pg', connect: connectWith(pg.Pool) };

export const pgNative: Client = {
  name: 'pg-native',
  lacks: ['streams'],
  connect: connectWith(pg.native!.Pool),
};
