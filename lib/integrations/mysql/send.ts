import type { EventEmitter } from 'node:events';
import type { QueryOptions } from 'mysql2';
import type { Rule } from '../../errors/arguments.js';
import type { QueryEvents } from './query-events.js';
import type { MysqlSession } from './session.js';

export type Method = 'query' | 'execute';
export type Reply = [result: unknown, fields: unknown];
export type Callback = (error: Error | null, result?: unknown, fields?: unknown) => void;

/** A call of mysql2's `query` or `execute`. */
export interface QueryCall {
  readonly method: Method;
  readonly sql: string | QueryOptions;
  readonly values: unknown;
  /** Where the rows go, for a caller that gave no callback. */
  readonly events?: QueryEvents;
}

type Commands = Record<Method, (sql: unknown, values: unknown, done?: Callback) => EventEmitter>;

export const aStatement: Rule = {
  expected: "SQL text, or an object with 'sql' (not a command from createQuery)",
  accepts: (value) =>
    typeof value === 'string' ||
    (typeof (value as QueryOptions | undefined)?.sql === 'string' &&
      !('emit' in (value as object))),
};

export function textOf(sql: QueryCall['sql']): string {
  return typeof sql === 'string' ? sql : sql.sql;
}

/** Runs the command that `start` adds to the session's connection. */
export function runCommand(
  session: MysqlSession,
  sql: string,
  events: QueryEvents | undefined,
  start: (done?: Callback) => EventEmitter,
): Promise<Reply> {
  const reply = (): Promise<Reply> =>
    new Promise((resolve, reject) => {
      if (events)
        events.follow(start(), session).then((last) => resolve([last, undefined]), reject);
      else start((error, result, fields) => (error ? reject(error) : resolve([result, fields])));
    });
  return session.run(sql, reply, ([result]) => result);
}

export function send(session: MysqlSession, call: QueryCall): Promise<Reply> {
  const { method, sql, values, events } = call;
  const connection = session.connection as unknown as Commands;
  return runCommand(session, textOf(sql), events, (done) => connection[method](sql, values, done));
}
