import { sql } from 'drizzle-orm';
import { mysqlTable, text as mysqlText } from 'drizzle-orm/mysql-core';
import { drizzle as drizzleMysql } from 'drizzle-orm/mysql2';
import { drizzle as drizzlePg } from 'drizzle-orm/node-postgres';
import { pgTable, text as pgText } from 'drizzle-orm/pg-core';
import { asTemplate, namesOf, type Client, type Session } from './client.js';
import { mysqlPool, pgPool } from './pools.js';

/** Drizzle's two dialects have the same methods, and no type in common. */
function sessionOn(db: any, entries: object, rowsOf: (result: any) => any[]): Session {
  return {
    query: async (text, params) => rowsOf(await db.execute(sql(...asTemplate(text, params)))),
    write: async (name) => db.insert(entries).values({ name }),
    read: async () => namesOf(await db.select().from(entries)),
    transaction: (work, options) =>
      db.transaction(
        (tx: unknown) => work(sessionOn(tx, entries, rowsOf)),
        options && {
          isolationLevel: options.isolation,
          accessMode: options.readOnly && 'read only',
        },
      ),
    stream: () => db.select().from(entries).iterator(),
  };
}

export const drizzleOnPg: Client = {
  name: 'Drizzle',
  lacks: ['streams'],
  async connect(database, size) {
    const pooled = pgPool(database, size);
    const entries = pgTable('entries', { name: pgText() });
    const session = sessionOn(drizzlePg(pooled.shared), entries, ({ rows }) => rows);
    return { ...pooled, sessionIn: () => session };
  },
};

export const drizzleOnMysql: Client = {
  name: 'Drizzle',
  async connect(database, size) {
    const pooled = mysqlPool(database, size);
    const entries = mysqlTable('entries', { name: mysqlText() });
    const session = sessionOn(drizzleMysql(pooled.shared.promise()), entries, ([rows]) => rows);
    return { ...pooled, sessionIn: () => session };
  },
};
