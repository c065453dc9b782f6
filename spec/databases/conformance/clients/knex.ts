import knex, { type Knex } from 'knex';
import { withQuestionMarks, type Client, type Session } from './client.js';
import { mysqlPool, pgPool } from './pools.js';

function sessionOn(db: Knex, rowsOf: (result: any) => any[]): Session {
  return {
    query: async (sql, params) => rowsOf(await db.raw(...withQuestionMarks(sql, params))),
    write: async (name) => db('entries').insert({ name }),
    read: async () => db('entries').pluck('name'),
    transaction: async (work, { isolation, readOnly } = {}) =>
      db.transaction((trx) => work(sessionOn(trx, rowsOf)), {
        isolationLevel: isolation,
        readOnly,
      }),
    stream: () => db('entries').select('name').stream({ highWaterMark: 2 }),
  };
}

/** Knex prints each connection that it is refused. */
const log = { warn() {} };

export const knexOnPg: Client = {
  name: 'Knex',
  // It releases a stream's connection twice, at which any pg.Pool throws.
  lacks: ['streams outside a transaction'],
  async connect(database, size) {
    const pooled = pgPool(database, size);
    const db = knex({ client: 'pg', connectionPool: pooled.shared, log });
    return { ...pooled, sessionIn: () => sessionOn(db, ({ rows }) => rows) };
  },
};

export const knexOnMysql: Client = {
  name: 'Knex',
  async connect(database, size) {
    const pooled = mysqlPool(database, size);
    const db = knex({ client: 'mysql2', connectionPool: pooled.shared.promise(), log });
    return { ...pooled, sessionIn: () => sessionOn(db, ([rows]) => rows) };
  },
};
