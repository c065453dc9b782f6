import { expect } from 'chai';
import { Transaction } from 'proxybeans/transactions';
import { DataSource, QueryFailedError } from 'typeorm';
import { expectError, rejectionOf } from '../../support/errors.js';
import { emptyDatabaseUrl } from '../../support/postgres.js';
import { gate, warningsOf } from '../../transactions/harness.js';
import { Fixture, Note } from './fixture.js';
import { describeHandles } from './handles.js';
import { describeRepositoryCopies } from './repository-copies.js';
import { describeStreams } from './streams.js';
import { describeSubscribers } from './subscribers.js';

describe('TypeORM’s runners, on PostgreSQL', () => {
  const fixture = new Fixture(
    async (options) =>
      new DataSource({ type: 'postgres', url: await emptyDatabaseUrl(), ...options }),
  );
  describeHandles(fixture);
  describeRepositoryCopies(fixture);
  it('fails the commit if a subscriber ends the transaction ahead of it', async () => {
    const { manager } = fixture.setUp();
    fixture.subscribe({
      beforeTransactionCommit: ({ queryRunner }) => queryRunner.query('ROLLBACK'),
    });
    const outcome = manager.transaction((inner) => inner.insert(Note, { name: 'a' }));
    expectError(await rejectionOf(outcome), 'ILLEGAL_TRANSACTION_STATE', 'by hand');
    expect(await fixture.names()).to.deep.equal([]);
  });

  describeSubscribers(fixture);
  describeStreams(fixture, 'generate_series(1, 5000)');

  it('keeps a write in its own transaction when another one sends it', async () => {
    const { manager } = fixture.setUp();
    const jobs: (() => Promise<unknown>)[] = [];
    const [queued, sent] = [gate(), gate()];
    const keeping = manager.transaction((own) => {
      jobs.push(() => own.insert(Note, { name: 'kept' }));
      queued.open();
      return sent;
    });
    const failing = manager.transaction(async (own) => {
      await queued.then(jobs.pop.bind(jobs)).then((job) => job!());
      sent.open();
      await own.insert(Note, [{ name: 'twice' }, { name: 'twice' }]);
    });
    await Promise.all([keeping, rejectionOf(failing)]);
    expect(await fixture.names()).to.deep.equal(['kept']);
  });

  it('begins with the data source’s isolationLevel, unless given another', async () => {
    const dataSource = await fixture.create({ isolationLevel: 'REPEATABLE READ' });
    const { run, manager } = fixture.setUp({}, await dataSource.initialize());
    const levels = async () => [
      Transaction.current()!.isolation,
      (await manager.query('SHOW transaction_isolation'))[0].transaction_isolation,
    ];
    const seen = [await run(levels), await run(levels, { isolation: 'READ_COMMITTED' })];
    await dataSource.destroy();
    expect(seen).to.deep.equal([
      ['REPEATABLE READ', 'repeatable read'],
      ['READ COMMITTED', 'read committed'],
    ]);
  });

  it('warns that a savepoint cannot have a stricter isolation', async () => {
    const { manager, run } = fixture.setUp();
    const inner = (isolation) => () => manager.transaction(isolation, async () => {});
    const outer = { isolation: 'READ_UNCOMMITTED' } as const;
    expect(await warningsOf(() => run(inner('READ COMMITTED')))).to.deep.equal([]);
    const [warning] = await warningsOf(() => run(inner('REPEATABLE READ'), outer));
    expectError(warning, 'ISOLATION_IGNORED', 'REPEATABLE READ');
  });

  it('logs its own statements, and fails a commit as TypeORM does', async () => {
    const { manager, run } = fixture.setUp();
    const statements = [
      'CREATE TEMPORARY TABLE pairs (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)',
      'INSERT INTO pairs VALUES (1), (1)',
    ];
    const error = await rejectionOf(
      run(() => Promise.all(statements.map((sql) => manager.query(sql)))),
    );
    expect(error)
      .to.be.instanceOf(QueryFailedError)
      .and.include({ code: '23505', query: 'COMMIT' });
    const logged = fixture.logged.map(({ sql }) => sql).slice(-5);
    expect(logged).to.deep.equal(['START TRANSACTION', ...statements, 'COMMIT', 'ROLLBACK']);
  });

  it('keeps its connection after a statement fails outside a transaction', async () => {
    const { manager } = fixture.setUp();
    const before = await manager.query('SELECT pg_backend_pid()');
    await rejectionOf(manager.query('SELECT 1 / 0'));
    expect(await manager.query('SELECT pg_backend_pid()')).to.deep.equal(before);
  });

  it('sets savepoints by hand through the runner of a NESTED call', async () => {
    const { run, manager } = fixture.setUp();
    const attempts = async () => {
      const runner = manager.queryRunner!;
      for (const end of ['rollbackTransaction', 'commitTransaction'] as const) {
        await runner.startTransaction();
        await runner.manager.insert(Note, { name: end });
        await runner[end]();
      }
    };
    await run(() => run(attempts, { propagation: 'NESTED' }));
    expect(await fixture.names()).to.deep.equal(['commitTransaction']);
  });
});
