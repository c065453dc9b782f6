import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import sinon from 'sinon';
import { Transaction } from 'proxybeans/transactions';
import type { QueryRunner } from 'typeorm';
import { Fixture, Note } from '../../integrations/typeorm/fixture.js';
import { describeHandles } from '../../integrations/typeorm/handles.js';
import { describeSubscribers } from '../../integrations/typeorm/subscribers.js';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fail, gate, ignore } from '../../transactions/harness.js';
import { VERSIONS } from './versions.js';

const DRIVERS = [
  { type: 'better-sqlite3', database: ':memory:' },
  // To save, it closes the database, and so would lose a transaction in progress.
  { type: 'sqljs', autoSave: true, autoSaveCallback: ignore },
] as const;

function describeSingleConnection(fixture: Fixture): void {
  async function byHand(work: (runner: QueryRunner) => Promise<unknown>): Promise<void> {
    const runner = fixture.dataSource.createQueryRunner();
    await runner.startTransaction();
    try {
      await work(runner);
      await runner.commitTransaction();
    } finally {
      await runner.release();
    }
  }
  const note = (name: string) => ({ name });
  const STATEMENTS: Record<string, (name: string) => Promise<unknown>> = {
    'the injected insert': (name) => fixture.setUp().write(name),
    'the injected save': (name) => fixture.setUp().manager.save(Note, note(name)),
    'dataSource.query': (name) =>
      fixture.dataSource.query('INSERT INTO notes (name) VALUES (?)', [name]),
    'dataSource.getRepository': (name) => fixture.dataSource.getRepository(Note).save(note(name)),
    'dataSource.transaction': (name) =>
      fixture.dataSource.transaction((own) => own.save(Note, note(name))),
    'a runner’s transaction': (name) => byHand(({ manager }) => manager.insert(Note, note(name))),
  };
  const TRANSACTIONS: Record<string, (work: () => Promise<unknown>) => Promise<unknown>> = {
    'a managed transaction': (work) => fixture.setUp().run(work),
    'dataSource.transaction': (work) => fixture.dataSource.transaction(work),
    'a runner’s transaction': byHand,
  };

  for (const [kind, transact] of Object.entries(TRANSACTIONS)) {
    it(`keeps every statement from outside out of ${kind}`, async () => {
      const [begun, asked] = [gate(), gate()];
      const failing = rejectionOf(transact(() => (begun.open(), asked.then(fail))));
      await begun;
      const written = Promise.all(Object.entries(STATEMENTS).map(([name, write]) => write(name)));
      await tick();
      asked.open();
      await Promise.all([failing, written]);
      expect(await fixture.names()).to.deep.equal(Object.keys(STATEMENTS).sort());
    });
  }

  it('refuses at once, inside a transaction, what needs a second connection', async () => {
    const { run, write } = fixture.setUp();
    const apart = [
      () => run(() => write('new'), { propagation: 'REQUIRES_NEW' }),
      () => run(() => write('apart'), { propagation: 'NOT_SUPPORTED' }),
      ...Object.values(STATEMENTS)
        .slice(2)
        .map((send) => () => send('direct')),
    ];
    await run(async () => {
      for (const call of apart) expectError(await rejectionOf(call()), 'CONNECTION_UNAVAILABLE');
      await write('kept');
    });
    expect(await fixture.names()).to.deep.equal(['kept']);
  });

  for (const hook of ['beforeTransactionCommit', 'beforeTransactionRollback']) {
    it(`refuses REQUIRES_NEW in ${hook}`, async () => {
      const { run, write } = fixture.setUp();
      let error: unknown;
      const apart = () => run(() => write('new'), { propagation: 'REQUIRES_NEW' });
      fixture.subscribe({ [hook]: async () => (error = await rejectionOf(apart())) });
      await run(hook === 'beforeTransactionCommit' ? ignore : fail).catch(ignore);
      expectError(error, 'CONNECTION_UNAVAILABLE');
    });
  }

  it('lets the statements inside dataSource.transaction join it, as TypeORM does', async () => {
    const all = async () => {
      for (const [name, write] of Object.entries(STATEMENTS).slice(0, -1)) await write(name);
      expect(await fixture.names()).to.have.length(5);
    };
    const error = await rejectionOf(fixture.dataSource.transaction(() => all().then(fail)));
    expect(error.message).to.equal('planned');
    expect(await fixture.names()).to.deep.equal([]);
  });

  it('gives up behind a runner’s transaction that awaits the statement', async () => {
    const clock = sinon.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const { write, run } = fixture.setUp();
    const waiting = byHand(async () => {
      const calls = [write('a'), run(ignore), fixture.names()].map(rejectionOf);
      await clock.tickAsync(calls.length * 5000);
      for (const error of await Promise.all(calls)) expectError(error, 'CONNECTION_UNAVAILABLE');
    });
    await waiting.finally(() => clock.restore());
  });

  it('goes on after a failed statement, unless SQLite has rolled back', async () => {
    const { run, write, manager } = fixture.setUp();
    await run(() =>
      write('a')
        .then(() => rejectionOf(write('a')))
        .then(() => write('b')),
    );
    const error = await rejectionOf(
      run(async () => {
        await write('c');
        await rejectionOf(manager.query(`INSERT OR ROLLBACK INTO notes (name) VALUES ('a')`));
        expect(Transaction.current()!.isRollbackOnly).to.equal(true);
        await rejectionOf(write('d'));
      }),
    );
    expectError(error, 'UNEXPECTED_ROLLBACK', 'UNIQUE');
    expect(await fixture.names()).to.deep.equal(['a', 'b']);
  });

  it('rolls back a commit that a deferred constraint fails', async () => {
    const { run, write, manager } = fixture.setUp();
    const failing = run(async () => {
      await manager.query('PRAGMA defer_foreign_keys = ON');
      await manager.query(`INSERT INTO notes VALUES ('orphan', 'absent')`);
    });
    expect((await rejectionOf(failing)).message).to.include('FOREIGN KEY');
    await write('kept');
    expect(await fixture.names()).to.deep.equal(['kept']);
  });

  it('still runs migrations', async () => {
    class Seed1700000000000 {
      up = (runner: QueryRunner) => runner.manager.insert(Note, note('seed'));
      down = (runner: QueryRunner) => runner.manager.delete(Note, note('seed'));
    }
    fixture.dataSource.migrations.push(new Seed1700000000000());
    await fixture.dataSource.runMigrations();
    expect(await fixture.names()).to.deep.equal(['seed']);
    await fixture.dataSource.undoLastMigration();
    expect(await fixture.names()).to.deep.equal([]);
  });
}

for (const [version, DataSource] of Object.entries(VERSIONS)) {
  for (const driver of DRIVERS) {
    describe(`${version} on ${driver.type}`, () => {
      const fixture = new Fixture(async (options) => new DataSource({ ...driver, ...options }));
      describeHandles(fixture);
      describeSubscribers(fixture);
      describeSingleConnection(fixture);
    });
  }
}
