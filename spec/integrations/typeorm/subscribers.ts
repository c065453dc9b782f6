import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { Transactional } from 'proxybeans/transactions';
import { typeorm } from 'proxybeans/typeorm';
import type { EntityManager } from 'typeorm';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fail, ignore, raise, warningsOf } from '../../transactions/harness.js';
import { Note, type Fixture } from './fixture.js';

const EVENTS = ['Insert', 'Remove', 'TransactionStart', 'TransactionCommit', 'TransactionRollback'];

type Program = (manager: EntityManager) => Promise<unknown>;

const PROGRAMS: Record<string, Program> = {
  'a save with data': (manager) => manager.save(Note, { name: 'a' }, { data: { user: 1 } }),
  'a failure': (manager) => manager.insert(Note, { name: 'a' }).then(fail),
  savepoints: async (manager) => {
    await manager.transaction((inner) => inner.save(Note, { name: 'a' }, { data: { user: 2 } }));
    await manager
      .transaction((inner) => inner.remove(Note, { name: 'a' }).then(fail))
      .catch(ignore);
  },
  'savepoints of its runner': async (manager) => {
    for (const end of ['commitTransaction', 'rollbackTransaction'] as const) {
      await manager.queryRunner!.startTransaction();
      await manager.insert(Note, { name: end });
      await manager.queryRunner![end]();
    }
  },
};

export function describeSubscribers(fixture: Fixture): void {
  /** All that subscribers and the logger can see of `program`, and what it stores. */
  async function observed(manager: EntityManager, program: Program) {
    const runners = new Set<unknown>();
    const events: unknown[] = [];
    for (const name of EVENTS.flatMap((event) => [`before${event}`, `after${event}`])) {
      const note = ({ queryRunner, manager }) => {
        runners.add(queryRunner).add(manager.queryRunner);
        if (name === 'afterTransactionStart') queryRunner.data.started = true;
        events.push([name, queryRunner.isTransactionActive, { ...queryRunner.data }]);
      };
      fixture.subscribe({ [name]: note });
    }
    await manager.transaction(program).catch(ignore);
    const logged = fixture.logged
      .filter(({ sql }) => !sql.includes('SAVEPOINT'))
      .map(({ sql, runner, data }) => (runners.add(runner), [sql, data]));
    const seen = { events, logged, runners: runners.size, names: await fixture.names() };
    await fixture.reset();
    return seen;
  }

  describe('subscribers and loggers', () => {
    for (const [title, program] of Object.entries(PROGRAMS)) {
      it(`see what they see on TypeORM alone, in ${title}`, async () => {
        await fixture.reset();
        const expected = await observed(fixture.dataSource.manager, program);
        expect(expected.runners).to.equal(1);
        expect(await observed(fixture.setUp().manager, program)).to.deep.equal(expected);
      });
    }

    it('see one runner and its data from a method that is not async, and a NESTED call', async () => {
      const { manager, nested } = fixture.setUp();
      let published: unknown;
      fixture.subscribe({
        afterTransactionStart: ({ queryRunner }) => void (queryRunner.data.names = []),
        beforeInsert: ({ queryRunner, entity }) => void queryRunner.data.names.push(entity.name),
        afterTransactionCommit: ({ queryRunner }) => void (published = queryRunner.data),
      });
      @Injectable()
      class Notes {
        @Transactional()
        add() {
          manager.queryRunner!.data.user = 1;
          return Promise.all([
            manager.insert(Note, { name: 'a' }),
            manager.save(Note, { name: 'b' }),
          ]).then(() => nested(() => manager.save(Note, { name: 'c' })));
        }
      }
      await new Container().register(typeorm(fixture.dataSource)).get(Notes).add();
      expect(published).to.deep.equal({ names: ['a', 'b', 'c'], user: 1 });
    });

    it('may set savepoints, also in a NESTED call', async () => {
      const { run, nested, write } = fixture.setUp();
      fixture.subscribe({
        async afterInsert({ entity: { name }, queryRunner, manager }) {
          if (name.length > 1) return;
          await queryRunner.startTransaction();
          await manager.insert(Note, { name: `${name} lost` });
          await queryRunner.rollbackTransaction();
          await manager.transaction((inner) => inner.insert(Note, { name: `${name} kept` }));
        },
      });
      await run(() => write('a').then(() => nested(() => write('b'))));
      expect(await fixture.names()).to.deep.equal(['a', 'a kept', 'b', 'b kept']);
    });

    it('may write as the transaction begins and ends, and around a statement', async () => {
      const { run, nested, write } = fixture.setUp();
      // One driver of TypeORM 0.3 has no beforeQuery.
      let around: string[] = [];
      fixture.subscribe({ beforeQuery: () => void (around = ['I', 'S']) });
      await fixture.names();
      const done = new Set<string>();
      const once =
        (name: string) =>
        async ({ manager }: { manager: EntityManager }) => {
          if (done.has(name)) return;
          done.add(name);
          await manager.save(Note, { name });
        };
      fixture.subscribe({
        afterTransactionStart: once('start'),
        beforeQuery: (event) =>
          /^SAVEPOINT|'own'/.test(event.query) ? once(event.query[0]!)(event) : undefined,
        beforeTransactionCommit: once('before'),
        afterTransactionCommit: once('after'),
      });
      const { manager } = fixture.setUp();
      await run(() =>
        nested(() => manager.query(`INSERT INTO notes (name) VALUES ('own')`)).then(() =>
          write('z'),
        ),
      );
      expect(await fixture.names()).to.deep.equal([
        ...around,
        'after',
        'before',
        'own',
        'start',
        'z',
      ]);
    });

    it('may run a transaction of their own after the commit', async () => {
      const { run, write } = fixture.setUp();
      fixture.subscribe({
        async afterTransactionCommit() {
          fixture.dataSource.subscribers.length = 0;
          await run(() => write('second'));
          await write('third');
        },
      });
      await run(() => write('first'));
      expect(await fixture.names()).to.deep.equal(['first', 'second', 'third']);
    });

    it('cannot keep their manager for later', async () => {
      const { run, write } = fixture.setUp();
      let kept!: EntityManager;
      fixture.subscribe({ afterTransactionCommit: ({ manager }) => void (kept = manager) });
      await run(() => write('first'));
      expectError(await rejectionOf(kept.save(Note, { name: 'late' })), 'TRANSACTION_ENDED');
    });

    it('do not change the outcome by failing after it', async () => {
      const { run, write } = fixture.setUp();
      fixture.subscribe({
        afterTransactionCommit: () => raise('late'),
        afterTransactionRollback: () => raise('late'),
      });
      const warnings = await warningsOf(async () => {
        await run(() => write('kept'));
        expect((await rejectionOf(run(() => write('lost').then(fail)))).message).to.equal(
          'planned',
        );
      });
      expect(warnings.map(({ code }) => code)).to.deep.equal([
        'AFTER_COMMIT_FAILED',
        'AFTER_ROLLBACK_FAILED',
      ]);
      expect(await fixture.names()).to.deep.equal(['kept']);
    });
  });
}
