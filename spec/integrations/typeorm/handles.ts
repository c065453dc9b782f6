import { AsyncResource } from 'node:async_hooks';
import { expect } from 'chai';
import type { EntityManager } from 'typeorm';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fail, gate, ignore } from '../../transactions/harness.js';
import { Note, type Fixture } from './fixture.js';

/** Calls a function in the async context of the moment, as a shared queue does. */
function here(): <T>(work: () => T) => T {
  const resource = new AsyncResource('queue');
  return (work) => resource.runInAsyncScope(work);
}

const insertion = (manager: EntityManager, name: string) =>
  manager.createQueryBuilder().insert().into(Note).values({ name });

const WRITES: Record<string, (manager: EntityManager, name: string) => Promise<unknown>> = {
  insert: (manager, name) => manager.insert(Note, { name }),
  save: (manager, name) => manager.save(Note, { name }),
  query: (manager, name) => manager.query(`INSERT INTO notes (name) VALUES ('${name}')`),
  'a repository': (manager, name) => manager.getRepository(Note).save({ name }),
  'a builder': (manager, name) => insertion(manager, name).execute(),
  'its runner': (manager, name) => manager.queryRunner!.manager.insert(Note, { name }),
  transaction: (manager, name) => manager.transaction((inner) => inner.insert(Note, { name })),
};

export function describeHandles(fixture: Fixture): void {
  describe('the manager given to a callback', () => {
    for (const [way, write] of Object.entries(WRITES)) {
      it(`belongs to its transaction, through ${way}`, async () => {
        const { manager } = fixture.setUp();
        const outside = here();
        const ended = await manager.transaction(async () => here());
        const writing = (name: string) => async (given: EntityManager) => {
          await outside(() => write(given, `${name} 1`));
          await ended(() => write(given, `${name} 2`));
          await given.transaction((inner) => outside(() => write(inner, `${name} 3`)));
        };
        await rejectionOf(manager.transaction((given) => writing('lost')(given).then(fail)));
        await manager.transaction(writing('kept'));
        expect(await fixture.names()).to.deep.equal(['kept 1', 'kept 2', 'kept 3']);
      });

      it(`is refused after its transaction or savepoint, through ${way}`, async () => {
        const { manager, run } = fixture.setUp();
        const late = await manager.transaction(async (given) => given);
        expectError(await rejectionOf(write(late, 'outside')), 'TRANSACTION_ENDED');
        await run(async () => {
          const inner = await manager.transaction(async (given) => given);
          expectError(await rejectionOf(write(late, 'in another')), 'TRANSACTION_ENDED');
          expectError(await rejectionOf(write(inner, 'in the parent')), 'TRANSACTION_ENDED');
        });
        expect(await fixture.names()).to.deep.equal([]);
      });
    }

    it('works inside a savepoint of its own transaction', async () => {
      await fixture.setUp().manager.transaction(async (outer) => {
        await outer.transaction(() => outer.insert(Note, { name: 'kept' }));
        await outer
          .transaction(() => outer.insert(Note, { name: 'lost' }).then(fail))
          .catch(ignore);
      });
      expect(await fixture.names()).to.deep.equal(['kept']);
    });

    it('keeps its work out of a savepoint that is open elsewhere', async () => {
      await fixture.setUp().manager.transaction(async (outer) => {
        const [opened, asked] = [gate(), gate()];
        const failing = outer.transaction(() => (opened.open(), asked.then(fail))).catch(ignore);
        await opened;
        const written = outer.query(`INSERT INTO notes (name) VALUES ('kept')`);
        asked.open();
        await Promise.all([failing, written]);
      });
      expect(await fixture.names()).to.deep.equal(['kept']);
    });

    it('has the beans that a subscriber calls join its transaction', async () => {
      const { manager, write } = fixture.setUp();
      const outside = here();
      fixture.subscribe({
        afterInsert: ({ entity }) => entity.name === 'a' && (write('b') as any),
      });
      const inserting = (given: EntityManager) => outside(() => given.insert(Note, { name: 'a' }));
      await rejectionOf(manager.transaction((given) => inserting(given).then(fail)));
      expect(await fixture.names()).to.deep.equal([]);
      await manager.transaction((given) => given.transaction(inserting));
      expect(await fixture.names()).to.deep.equal(['a', 'b']);
    });

    it('cannot release or end its transaction', async () => {
      await fixture.setUp().manager.transaction(async (given) => {
        await given.release();
        for (const method of ['commitTransaction', 'rollbackTransaction'] as const) {
          const error = await rejectionOf(given.queryRunner![method]());
          expectError(error, 'ILLEGAL_TRANSACTION_STATE', `${method}()`);
        }
        await given.insert(Note, { name: 'kept' });
      });
      expect(await fixture.names()).to.deep.equal(['kept']);
    });

    it('does not give out the connection afterwards', async () => {
      const runner = await fixture.setUp().manager.transaction(async (given) => given.queryRunner!);
      expectError(await rejectionOf(runner.connect()), 'TRANSACTION_ENDED');
    });

    it('takes each of TypeORM’s overloads', async () => {
      const { manager } = fixture.setUp();
      for (const isolation of [undefined, null, 'SERIALIZABLE'] as any[]) {
        const inner = (given: EntityManager) => given.transaction(isolation, async () => 7);
        expect(await manager.transaction(isolation, inner)).to.equal(7);
      }
      const error = await rejectionOf((manager as any).transaction('SERIALIZABLE'));
      expectError(error, 'INVALID_ARGUMENT', 'callback');
    });
  });

  describe('the injected manager', () => {
    it('runs a builder in the transaction that made it, or else in the current one', async () => {
      const { manager, run } = fixture.setUp();
      const outside = here();
      const [early, kept] = [insertion(manager, 'early'), insertion(manager, 'kept')];
      const [old] = await run(() => [insertion(manager, 'old')]);
      const failing = run(async () => {
        const own = insertion(manager, 'own');
        await Promise.all([early.execute(), old!.execute(), outside(() => own.execute())]);
        expect(await manager.count(Note)).to.equal(3);
        fail();
      });
      expect((await rejectionOf(failing)).message).to.equal('planned');
      await kept.execute();
      expect(await fixture.names()).to.deep.equal(['kept']);
    });

    it('reads a lazy relation in the current transaction', async () => {
      const { manager, run, nested, write } = fixture.setUp();
      await write('child');
      const load = () => manager.findOneByOrFail(Note, { name: 'child' });
      const loaded = [
        await load(),
        await run(load),
        await manager.transaction((m) => m.findOneOrFail(Note, { where: {} })),
      ];
      await run(async () => {
        loaded.push(await nested(load), await load());
        await write('parent');
        await manager.update(Note, { name: 'child' }, { parent: { name: 'parent' } as any });
        for (const note of loaded) expect((await note.parent)?.name).to.equal('parent');
      });
    });

    it('commits all of a save that nobody awaits, as the given manager does', async () => {
      const { manager } = fixture.setUp();
      for (const isInjected of [true, false]) {
        const started = gate();
        fixture.subscribe({ afterInsert: started.open });
        const notes = ['a', 'b', 'c'].map((name) => ({ name }));
        const [saved] = await manager.transaction((given) => {
          const saving = (isInjected ? manager : given).save(Note, notes, { chunk: 1 });
          return started.then(() => [saving]);
        });
        await saved;
        expect(await fixture.names()).to.deep.equal(['a', 'b', 'c']);
        await fixture.reset();
      }
    });

    it('lets its caller go on after a save that failed before it wrote', async () => {
      const { manager, run, write } = fixture.setUp();
      await run(() => rejectionOf(manager.save({ name: 'no entity' })).then(() => write('kept')));
      expect(await fixture.names()).to.deep.equal(['kept']);
    });

    it('refuses a lone BEGIN, and leaves no transaction open', async () => {
      const { manager, run, write } = fixture.setUp();
      expectError(await rejectionOf(manager.query('BEGIN')), 'ILLEGAL_TRANSACTION_STATE');
      await write('kept');
      await rejectionOf(run(fail));
      expect(await fixture.names()).to.deep.equal(['kept']);
    });

    it('commits no half after a ROLLBACK by hand', async () => {
      const { manager, run, write } = fixture.setUp();
      const halves = run(async () => {
        await write('first');
        expectError(await rejectionOf(manager.query('ROLLBACK')), 'ILLEGAL_TRANSACTION_STATE');
        await rejectionOf(write('second'));
      });
      await rejectionOf(halves);
      expect(await fixture.names()).to.deep.equal([]);
    });

    it('refuses writes where the transaction is read-only, and only there', async () => {
      const { run, write } = fixture.setUp();
      const error = await rejectionOf(run(() => write('lost'), { readOnly: true }));
      expect(error.message).to.match(/read.?only/i);
      await write('kept');
      expect(await fixture.names()).to.deep.equal(['kept']);
    });
  });
}
