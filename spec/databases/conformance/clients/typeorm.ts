import pg from 'pg';
import { typeorm } from 'proxybeans/typeorm';
import { DataSource, EntityManager, EntitySchema, type DataSourceOptions } from 'typeorm';
import { namesOf, withQuestionMarks, type Client, type Connected, type Session } from './client.js';
import { checkedOutOfMysql, checkedOutOfPg } from './pools.js';

const Entry = new EntitySchema<{ name: string }>({
  name: 'entries',
  columns: { name: { type: String, primary: true } },
});

function sessionOn(manager: () => EntityManager, type: string): Session {
  return {
    query: (sql, params) =>
      type === 'postgres'
        ? manager().query(sql, params)
        : manager().query(...withQuestionMarks(sql, params)),
    write: (name) => manager().insert(Entry, { name }),
    read: () => manager().find(Entry).then(namesOf),
    transaction(work, { isolation } = {}) {
      const inside = (inner: EntityManager) => work(sessionOn(() => inner, type));
      return isolation
        ? manager().transaction('SERIALIZABLE', inside)
        : manager().transaction(inside);
    },
    async *stream() {
      yield* await manager()
        .createQueryBuilder()
        .select('e.name', 'name')
        .from(Entry, 'e')
        .stream();
    },
  };
}

async function connect(
  options: DataSourceOptions,
  checkedOut: (driver: any) => number,
): Promise<Connected> {
  const dataSource = await new DataSource({ ...options, entities: [Entry] }).initialize();
  return {
    providers: (managerOptions) => typeorm(dataSource, managerOptions),
    sessionIn: (container) => sessionOn(() => container.get(EntityManager), options.type),
    checkedOut: () => checkedOut(dataSource.driver),
    close: () => dataSource.destroy(),
  };
}

const connectWith =
  (driver: object): Client['connect'] =>
  ({ url }, poolSize) =>
    connect({ type: 'postgres', url, poolSize, driver }, ({ master }) => checkedOutOfPg(master));

export const typeormOnPg: Client = {
  name: 'TypeORM',
  lacks: ['read-only option'],
  // TypeORM prefers pg-native wherever it is installed.
  connect: connectWith({ ...pg, native: undefined }),
};

export const typeormOnPgNative: Client = {
  name: 'TypeORM with pg-native',
  lacks: ['read-only option', 'streams'],
  connect: connectWith(pg),
};

export const typeormOnMysql = (type: 'mysql' | 'mariadb'): Client => ({
  name: `TypeORM as '${type}'`,
  lacks: ['read-only option'],
  connect: ({ url }, poolSize) =>
    connect({ type, url, poolSize }, ({ pool }) => checkedOutOfMysql(pool)),
});

export const typeormOnSqlite: Client = {
  name: 'TypeORM',
  lacks: ['read-only option', 'streams'],
  connect: ({ url }) =>
    connect({ type: 'better-sqlite3', database: url }, ({ databaseConnection }) =>
      Number(databaseConnection.inTransaction),
    ),
};
