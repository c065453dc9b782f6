import type { DataSource, QueryRunner } from 'typeorm';
import { callbacksFailed } from '../transactions/errors.js';
import type { TransactionDriver } from '../transactions/index.js';
import { sendCancelRequest } from '../transactions/pg/cancel-request.js';
import { PgSession, savepointsBy, type PgClient } from '../transactions/pg/session.js';

const drivers = new WeakMap<DataSource, TransactionDriver<QueryRunner>>();
const sessions = new WeakMap<QueryRunner, PgSession>();

export function sessionOf(runner: QueryRunner): PgSession {
  return sessions.get(runner)!;
}

function send(runner: QueryRunner, sql: string): Promise<unknown> {
  return sessionOf(runner).run(() => runner.query(sql));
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
      sessionOf(runner).isInTransaction = true;
      await runner.startTransaction(isolation);
      if (readOnly) await send(runner, 'SET TRANSACTION READ ONLY');
    },
    async commit(runner) {
      try {
        await runner.commitTransaction();
      } catch (error) {
        if (runner.isTransactionActive) throw error;
        // It has committed, and an afterTransactionCommit subscriber failed.
        process.emitWarning(callbacksFailed('A transaction', true, [error]));
      }
    },
    async rollback(runner) {
      if (runner.isTransactionActive) await runner.rollbackTransaction();
    },
    savepoints: savepointsBy(send),
    check: (runner) => sessionOf(runner).check(),
    cancel: (runner) => sendCancelRequest(sessionOf(runner).client),
  };
}

/** One driver for each data source, so that all who use it share its transactions. */
export function driverOf(dataSource: DataSource): TransactionDriver<QueryRunner> {
  if (!drivers.has(dataSource)) drivers.set(dataSource, createDriver(dataSource));
  return drivers.get(dataSource)!;
}
