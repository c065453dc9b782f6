import { Kysely, MysqlDialect, PostgresDialect, sql, type Dialect } from 'kysely';
import Cursor from 'pg-cursor';
import { asTemplate, namesOf, withSavepoint, type Client, type Session } from './client.js';
import { mysqlPool, pgPool, type Pooled } from './pools.js';

export interface Tables {
  entries: { name: string };
}

function sessionOn(db: Kysely<Tables>): Session {
  const entries = db.selectFrom('entries').select('name');
  const session: Session = {
    query: async (text, params) => (await sql(...asTemplate(text, params)).execute(db)).rows,
    write: (name) => db.insertInto('entries').values({ name }).execute(),
    read: () => entries.execute().then(namesOf),
    async transaction(work, { isolation, readOnly } = {}) {
      if (db.isTransaction) return withSavepoint(session, work);
      let builder = db.transaction();
      if (isolation) builder = builder.setIsolationLevel(isolation);
      if (readOnly) builder = builder.setAccessMode('read only');
      return builder.execute((tx) => work(sessionOn(tx)));
    },
    stream: () => entries.stream(2),
  };
  return session;
}

function connected(pooled: Pooled<unknown>, dialect: Dialect) {
  const session = sessionOn(new Kysely<Tables>({ dialect }));
  return { ...pooled, sessionIn: () => session };
}

export const kyselyOnPg: Client = {
  name: 'Kysely',
  async connect(database, size) {
    const pooled = pgPool(database, size);
    return connected(pooled, new PostgresDialect({ pool: pooled.shared, cursor: Cursor }));
  },
};

export const kyselyOnMysql: Client = {
  name: 'Kysely',
  async connect(database, size) {
    const pooled = mysqlPool(database, size);
    return connected(pooled, new MysqlDialect({ pool: pooled.shared }));
  },
};
