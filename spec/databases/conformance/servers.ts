import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { createPool } from 'mysql2/promise';
import pg from 'pg';
import { temporaryDirectory } from '../../support/packed.js';
import { emptyDatabaseUrl } from '../../support/postgres.js';
import { POSTGRES, type Dialect } from '../../transactions/suites/subject.js';
import { emptyMysqlUrl } from '../support/mariadb.js';
import { startPgBouncer } from '../support/pgbouncer.js';

/** An empty database, and a view of it from outside the client under test. */
export interface Database {
  /** For the client: a URL, or SQLite's file. */
  readonly url: string;
  /** PostgreSQL's schema, which Prisma must be told. */
  readonly schema?: string;
  observe(sql: string): Promise<any[]>;
  close(): Promise<void>;
}

export interface Server {
  readonly name: string;
  readonly dialect: Dialect;
  open(): Promise<Database>;
}

export const postgreSql: Server = {
  name: 'PostgreSQL',
  dialect: POSTGRES,
  async open() {
    const url = await emptyDatabaseUrl();
    const pool = new pg.Pool({ connectionString: url, max: 1 });
    const observe = async (sql: string) => (await pool.query(sql)).rows;
    const [{ schema }] = await observe('SELECT current_schema() AS schema');
    return { url, schema, observe, close: () => pool.end() };
  },
};

export const pgBouncer: Server = {
  ...postgreSql,
  name: 'PostgreSQL behind PgBouncer',
  async open() {
    const database = await postgreSql.open();
    const { url, stop } = await startPgBouncer(database.url);
    return { ...database, url, close: () => stop().then(database.close) };
  },
};

export const mariaDb: Server = {
  name: 'MariaDB',
  dialect: {
    name: 'mysql',
    connections: {
      own: 'SELECT CONNECTION_ID() AS id',
      kill: (id) => `KILL ${id}`,
      sleep: 'SELECT SLEEP(600) AS slept',
    },
  },
  async open() {
    const url = await emptyMysqlUrl();
    const pool = createPool({ uri: url, connectionLimit: 1 });
    return {
      url,
      observe: async (sql) => (await pool.query<any[]>(sql))[0],
      close: () => pool.end(),
    };
  },
};

export const sqlite: Server = {
  name: 'SQLite',
  dialect: { name: 'sqlite' },
  async open() {
    const url = join(temporaryDirectory(), 'database');
    const file = new Sqlite(url);
    file.pragma('journal_mode = WAL');
    const observe = async (sql: string) => {
      const statement = file.prepare(sql);
      return statement.reader ? statement.all() : [statement.run()];
    };
    return { url, observe, close: async () => void file.close() };
  },
};
