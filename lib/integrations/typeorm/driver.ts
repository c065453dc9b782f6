import type { DataSource, QueryRunner } from 'typeorm';
import { aborted, callbacksFailed } from '../../transactions/errors.js';
import type { TransactionDriver } from '../../transactions/index.js';
import { sendCancelRequest } from '../postgres/cancel-request.js';
import { PgSession, savepointsBy, type PgClient } from '../postgres/session.js';

const drivers = new WeakMap<DataSource, TransactionDriver<QueryRunner>>();
const sessions = new WeakMap<QueryRunner, PgSession>();

export function sessionOf(runner: QueryRunner): PgSession {
  return sessions.get(runner)!;
}

function send(runner: QueryRunner, sql: string): Promise<unknown> {
  return sessionOf(runner).run(() => runner.query(sql));
}

/**
 * TypeORM sends COMMIT between two rounds of subscribers, and does not read the answer. Failing
 * that very statement keeps it from telling the second round of a commit that did not happen.
 */
function guardCommit(runner: QueryRunner): void {
  const session = sessionOf(runner);
  const query = runner.query.bind(runner) as (...args: unknown[]) => Promise<unknown>;
  const commit = async (): Promise<unknown> => {
    if (session.status) throw aborted('The transaction', undefined);
    return session.commit(() => query('COMMIT'));
  };
  let hasSent = false;
  Object.assign(runner, {
    query(...args: unknown[]) {
      if (hasSent || args[0] !== 'COMMIT') return query(...args);
      hasSent = true;
      return commit();
    },
  });
}

function createDriver(dataSource: DataSource): TransactionDriver<QueryRunner> {
  return {
    async connect() {
      const runner = dataSource.createQueryRunner();
      sessions.set(runner, new PgSession((await runner.connect()) as PgClient));
      return runner;
    },
    release(runner, broken) {
      const session = sessionOf(runner);
      session.detach();
      // A runner cannot be told to discard its client, but the pool drops one that is ending.
      if (broken && !runner.isReleased) void session.client.end();
      return runner.release();
    },
    // Through the runner's own methods, so that transaction subscribers are told.
    async begin(runner, { isolation, readOnly }) {
      await sessionOf(runner).begin(() => runner.startTransaction(isolation));
      if (readOnly) await send(runner, 'SET TRANSACTION READ ONLY');
    },
    async commit(runner) {
      guardCommit(runner);
      try {
        await runner.commitTransaction();
      } catch (error) {
        if (runner.isTransactionActive && sessionOf(runner).ending !== 'commit') throw error;
        // It has committed, and then a subscriber failed.
        process.emitWarning(callbacksFailed('A transaction', true, [error]));
      }
    },
    async rollback(runner) {
      if (runner.isTransactionActive) await runner.rollbackTransaction();
    },
    savepoints: savepointsBy(send),
    cancel: (runner) => sendCancelRequest(sessionOf(runner).client),
    status: (runner) => sessionOf(runner).status,
  };
}

/** One driver for each data source, so that all who use it share its transactions. */
export function driverOf(dataSource: DataSource): TransactionDriver<QueryRunner> {
  if (!drivers.has(dataSource)) drivers.set(dataSource, createDriver(dataSource));
  return drivers.get(dataSource)!;
}
