import type { Connection as CallbackConnection } from 'mysql2';
import type { Pool, PoolConnection } from 'mysql2/promise';
import { Mysql } from 'proxybeans/mysql';
import {
  bySql,
  lacking,
  withQuestionMarks,
  withSavepoint,
  type Client,
  type Session,
} from './client.js';
import { mysqlPool } from './pools.js';

const rowsFrom = (send: (sql: string, params: any[]) => Promise<any[]>) =>
  bySql(async (sql, params) => (await send(...withQuestionMarks(sql, params)))[0]);

export const injectedMysql: Client = {
  name: 'Mysql',
  lacks: ['own transactions', 'streams'],
  connect: async (database, size) => ({
    ...mysqlPool(database, size),
    sessionIn: (container) => ({
      ...rowsFrom((sql, params) => container.get(Mysql).query(sql, params)),
      transaction: lacking,
      stream: lacking,
    }),
  }),
};

function onConnection(connection: PoolConnection): Session {
  const session: Session = {
    ...rowsFrom((sql, params) => connection.execute(sql, params)),
    transaction: (work) => withSavepoint(session, work),
    stream: () =>
      (connection.connection as unknown as CallbackConnection)
        .query('SELECT name FROM entries')
        .stream({ highWaterMark: 2 }),
  };
  return session;
}

function onPool(pool: Pool): Session {
  return {
    ...rowsFrom((sql, params) => pool.query(sql, params)),
    async transaction(work, { isolation, readOnly } = {}) {
      const connection = await pool.getConnection();
      try {
        if (isolation) await connection.query(`SET TRANSACTION ISOLATION LEVEL ${isolation}`);
        if (readOnly) await connection.query('START TRANSACTION READ ONLY');
        else await connection.beginTransaction();
        const result = await work(onConnection(connection));
        await connection.commit();
        return result;
      } catch (error) {
        await connection.rollback();
        throw error;
      } finally {
        connection.release();
      }
    },
    async *stream() {
      const connection = await pool.getConnection();
      try {
        yield* onConnection(connection).stream();
      } finally {
        connection.release();
      }
    },
  };
}

export const plainMysql2: Client = {
  name: 'mysql2',
  async connect(database, size) {
    const pooled = mysqlPool(database, size);
    return { ...pooled, sessionIn: () => onPool(pooled.shared.promise()) };
  },
};
