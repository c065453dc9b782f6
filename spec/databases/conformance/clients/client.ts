import type { Container, Provider } from 'proxybeans';
import type { TransactionManagerOptions } from 'proxybeans/transactions';
import type { Database } from '../servers.js';

export interface OwnOptions {
  readonly isolation?: 'serializable';
  readonly readOnly?: true;
}

/** A library's entry object, or the one that it gives to the callback of its own transaction. */
export interface Session {
  /** Raw SQL, with `$1` and so on for parameters. */
  query(sql: string, params?: unknown[]): Promise<any[]>;
  /** Adds an entry, through the library's query builder if it has one. */
  write(name: string): Promise<unknown>;
  /** The entries' names, in any order. */
  read(): Promise<string[]>;
  /** The library's own transaction; inside one, its own savepoint. */
  transaction<T>(work: (session: Session) => Promise<T>, options?: OwnOptions): Promise<T>;
  /** The entries, through the library's cursor or stream. */
  stream(): AsyncIterable<{ name: string }>;
}

/** One client on one pool. */
export interface Connected {
  providers(options?: TransactionManagerOptions): Provider;
  sessionIn(container: Container): Session;
  /** How many connections are out of the pool, or waited for. */
  checkedOut(): number;
  close(): Promise<unknown>;
}

export type Feature =
  'own transactions' | 'read-only option' | 'streams' | 'streams outside a transaction';

export interface Client {
  readonly name: string;
  /** What the library itself does not have. */
  readonly lacks?: readonly Feature[];
  connect(database: Database, poolSize: number): Promise<Connected>;
}

/** For the members of a `Session` that its client `lacks`. */
export function lacking(): never {
  throw new Error('The client does not have this.');
}

/** Splits SQL at its parameters, as a tagged template would receive it. */
export function asTemplate(sql: string, params: unknown[] = []): [TemplateStringsArray, ...any[]] {
  const texts = sql.split(/\$\d+/);
  const values = [...sql.matchAll(/\$(\d+)/g)].map(([, place]) => params[Number(place) - 1]);
  return [Object.assign(texts, { raw: texts }), ...values];
}

export function withQuestionMarks(sql: string, params?: unknown[]): [string, any[]] {
  const [texts, ...values] = asTemplate(sql, params);
  return [texts.join('?'), values];
}

export const namesOf = (rows: { name: string }[]): string[] => rows.map(({ name }) => name);

/** `write` and `read` for a client that has no query builder. */
export function bySql(query: Session['query']): Pick<Session, 'query' | 'write' | 'read'> {
  return {
    query,
    write: (name) => query('INSERT INTO entries VALUES ($1)', [name]),
    read: () => query('SELECT name FROM entries').then(namesOf),
  };
}

/** For a client whose transactions do not nest by themselves. */
export async function withSavepoint<T>(
  session: Session,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  await session.query('SAVEPOINT own');
  try {
    return await work(session);
  } catch (error) {
    await session.query('ROLLBACK TO own');
    throw error;
  }
}
