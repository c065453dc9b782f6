import type { TransactionDriver } from '../../transactions/index.js';

/** PostgreSQL's savepoint commands, for a driver whose statements go through `send`. */
export function savepointsBy<C>(
  send: (connection: C, sql: string) => Promise<unknown>,
): TransactionDriver<C>['savepoints'] {
  return {
    create: (connection, name) => send(connection, `SAVEPOINT ${name}`),
    release: (connection, name) => send(connection, `RELEASE SAVEPOINT ${name}`),
    rollback: (connection, name) =>
      send(connection, `ROLLBACK TO SAVEPOINT ${name}; RELEASE SAVEPOINT ${name}`),
  };
}
