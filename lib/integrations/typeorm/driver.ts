import type { DataSource, QueryRunner } from 'typeorm';
import { checkArgument, oneOf } from '../../errors/arguments.js';
import { ISOLATION_LEVELS } from '../../errors/database-faults.js';
import { TransactionManager } from '../../transactions/index.js';
import type { BeginOptions, TransactionDriver } from '../../transactions/index.js';
import { Checkout, checkoutOf, hasEnded } from './checkout.js';
import type { Dialect } from './dialect.js';
import { mysqlDialect } from './mysql-dialect.js';
import { postgresDialect } from './postgres-dialect.js';
import { Runners } from './runners.js';
import { SingleConnection } from './single-connection.js';
import { sqliteDialect } from './sqlite-dialect.js';
import { SqliteTransactionRunner } from './sqlite-transaction-runner.js';
import { TransactionRunner } from './transaction-runner.js';

const DIALECTS: Record<string, Dialect> = {
  postgres: postgresDialect,
  mysql: mysqlDialect,
  mariadb: mysqlDialect,
  'better-sqlite3': sqliteDialect,
  sqlite: sqliteDialect,
  sqljs: sqliteDialect,
};
const aLevel = oneOf(...ISOLATION_LEVELS);

const drivers = new WeakMap<DataSource, TransactionDriver<QueryRunner>>();

export function dialectOf({ options: { type } }: DataSource): Dialect {
  const what = 'The type of the data source given to typeorm()';
  checkArgument(what, type, oneOf(...Object.keys(DIALECTS)));
  return DIALECTS[type]!;
}

function configuredIsolation({ options }: DataSource): BeginOptions['isolation'] {
  const { isolationLevel } = options as { isolationLevel?: BeginOptions['isolation'] };
  if (isolationLevel) checkArgument("The data source's isolationLevel", isolationLevel, aLevel);
  return isolationLevel;
}

/** A lazy relation is read in the transaction that loaded its entity, or else in the current one. */
function followInLazyRelations(runners: Runners): void {
  const { relationLoader } = runners.dataSource;
  const load = relationLoader.load.bind(relationLoader);
  relationLoader.load = (relation, entities, runner, ...rest) => {
    const handle = runners.transactions.handle();
    const isUsable = runner && !hasEnded(runner);
    const chosen = isUsable ? runner : handle?.isOpen ? runners.current(handle) : undefined;
    return load(relation, entities, chosen, ...rest);
  };
}

function createDriver(dataSource: DataSource): TransactionDriver<QueryRunner> {
  const dialect = dialectOf(dataSource);
  const driver: TransactionDriver<QueryRunner> = {
    singleConnection: dialect.singleConnection,
    get defaultIsolation() {
      return configuredIsolation(dataSource) ?? dialect.defaultIsolation;
    },
    connect() {
      const runner = dialect.createRunner(dataSource);
      const connected = single?.free()?.then(() => runner.connect()) ?? runner.connect();
      return connected.then((connection) => {
        new Checkout(dataSource, runner, dialect.createSession(runner, connection));
        return runner;
      });
    },
    release: (runner, broken) => checkoutOf(runner).release(broken),
    begin(runner, { isolation = configuredIsolation(dataSource), readOnly }, handle) {
      const parts = [checkoutOf(runner), handle!, runners.within(handle!)] as const;
      const transaction = single
        ? new SqliteTransactionRunner(single, ...parts)
        : new TransactionRunner(...parts);
      checkoutOf(runner).transaction = transaction;
      return transaction.begin({ isolation, readOnly });
    },
    commit: (runner) => checkoutOf(runner).transaction!.commit(),
    rollback: (runner) => checkoutOf(runner).transaction!.rollback(),
    savepoints: dialect.savepointsBy((runner, sql) => checkoutOf(runner).transaction!.control(sql)),
    status: (runner) => checkoutOf(runner).session.status,
    interrupt: (runner, idleMs) => checkoutOf(runner).session.interrupt?.(idleMs),
    cancel: (runner) => checkoutOf(runner).session.cancel?.(),
  };
  const runners = new Runners(dataSource, dialect, new TransactionManager(driver));
  const single = dialect.singleConnection ? new SingleConnection(runners) : undefined;
  followInLazyRelations(runners);
  return driver;
}

/** One driver for each data source, so that all who use it share its transactions. */
export function driverOf(dataSource: DataSource): TransactionDriver<QueryRunner> {
  if (!drivers.has(dataSource)) drivers.set(dataSource, createDriver(dataSource));
  return drivers.get(dataSource)!;
}
