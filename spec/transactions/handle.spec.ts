import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { Transaction, type TransactionHandle } from 'proxybeans/transactions';
import { expectError, rejectionOf } from '../support/errors.js';
import { fail, gate, ignore, warningsOf } from './harness.js';
import { loggingManager } from './logging-driver.js';

describe('a transaction’s handle', () => {
  it('is absent outside a transaction, and where one is suspended', async () => {
    const { manager } = loggingManager();
    const suspended = () => manager.run(() => manager.handle(), { propagation: 'NOT_SUPPORTED' });
    expect([manager.handle(), await manager.run(suspended)]).to.deep.equal([undefined, undefined]);
  });

  it('keeps to its transaction in the context of another, and is refused after it', async () => {
    const { manager, log, step } = loggingManager();
    const handle = await manager.run(async () => {
      const own = manager.handle()!;
      const transaction = Transaction.current();
      const inner = async () => {
        await own.use(step('write'));
        expect(own.run(Transaction.current)).to.equal(transaction);
      };
      await manager.run(inner, { propagation: 'REQUIRES_NEW' });
      expect(own).to.include({ isOpen: true, isNested: false, connection: 1 });
      return own;
    });
    expect(log).to.deep.equal(['1 begin', '2 begin', '1 write', '2 commit', '1 commit']);
    expect(handle).to.include({ isOpen: false, connection: undefined });
    await manager.run(async () => {
      expectError(await rejectionOf(handle.use(fail)), 'TRANSACTION_ENDED');
      expectError(await rejectionOf(handle.begin('late')), 'TRANSACTION_ENDED');
    });
  });

  it('works inside a NESTED call or a use() of its own transaction', async () => {
    const { manager, log, step, nested } = loggingManager();
    await manager.run(async () => {
      const handle = manager.handle()!;
      await nested(() => handle.use(step('a')));
      await manager.use(() => handle.use(step('b')));
    });
    expect(log).to.deep.equal(['1 begin', '1 savepoint', '1 a', '1 keep', '1 b', '1 commit']);
  });

  it('has a use from inside one that is not reentrant wait its turn', async () => {
    const { manager, log, step, write } = loggingManager();
    const outer = async (connection: number) => {
      void write('inner');
      await tick();
      await step('outer')(connection);
    };
    await manager.run(() => manager.handle()!.use(outer, { reentrant: false }));
    expect(log).to.deep.equal(['1 begin', '1 outer', '1 inner', '1 commit']);
  });

  it('ends with the NESTED call that it was made in', async () => {
    const { manager, nested } = loggingManager();
    await manager.run(async () => {
      const handle = await nested(() => manager.handle()!);
      expect(handle.isNested).to.equal(true);
      expectError(await rejectionOf(handle.use(fail)), 'TRANSACTION_ENDED');
    });
  });

  it('keeps the order of calls that are not awaited one by one', async () => {
    const { manager, log, step } = loggingManager();
    const all = (handle: TransactionHandle<number>, end: 'commit' | 'rollback') => [
      handle.begin(end),
      handle.use(step(`in ${end}`)),
      handle[end](),
    ];
    await manager.run(() =>
      Promise.all([...all(manager.handle()!, 'rollback'), ...all(manager.handle()!, 'commit')]),
    );
    expect(log.join().replaceAll('1 ', '')).to.equal(
      'begin,savepoint,in rollback,undo,savepoint,in commit,keep,commit',
    );
  });

  it('refuses a second begin, and takes a second end for a clean-up', async () => {
    const { manager, log } = loggingManager();
    await manager.run(async () => {
      const handle = manager.handle()!;
      await handle.begin('first');
      expectError(await rejectionOf(handle.begin('second')), 'ILLEGAL_TRANSACTION_STATE', 'first');
      await handle.commit();
      await handle.rollback();
    });
    expect(log).to.deep.equal(['1 begin', '1 savepoint', '1 keep', '1 commit']);
  });

  it('lets nothing commit after a rollback with no begin, even if that is caught', async () => {
    const { manager, log } = loggingManager();
    const outcome = manager.run(() => manager.handle()!.rollback().catch(ignore));
    expectError(await rejectionOf(outcome), 'ILLEGAL_TRANSACTION_STATE', 'no BEGIN');
    expect(log).to.deep.equal(['1 begin', '1 rollback']);
  });

  describe('with its savepoint open', () => {
    /** Awaits `work`, from the parent's context, between a begin and an end. */
    async function around(end: 'commit' | 'rollback', isNested: boolean) {
      const { manager, log, write, nested } = loggingManager({}, { waitTimeout: 10 });
      let error: unknown;
      const work = async () => {
        const handle = manager.handle()!;
        await handle.begin('library');
        await (isNested ? nested(() => write('a')) : write('a'));
        await write('b');
        await handle[end]();
      };
      const warnings = await warningsOf(() => manager.run(work).catch((e) => (error = e)));
      expect(warnings.map(({ code }) => code)).to.deep.equal(['SAVEPOINT_SHARED']);
      return { steps: log.join().replaceAll('1 ', ''), error };
    }

    it('lets in the work that it awaits', async () => {
      expect((await around('commit', false)).steps).to.equal('begin,savepoint,a,b,keep,commit');
      expect((await around('commit', true)).steps).to.equal(
        'begin,savepoint,savepoint,a,keep,b,keep,commit',
      );
    });

    it('takes the parent with it if it then rolls back', async () => {
      const { steps, error } = await around('rollback', false);
      expectError(error, 'UNEXPECTED_ROLLBACK', 'library', 'also undid');
      expect(steps).to.equal('begin,savepoint,a,b,undo,rollback');
    });

    it('keeps a sibling’s work out while it is at work itself', async () => {
      const { manager, log, write } = loggingManager();
      await manager.run(async () => {
        const handle = manager.handle()!;
        await handle.begin('library');
        const sibling = write('sibling');
        await tick();
        await Promise.all([handle.rollback(), sibling]);
      });
      expect(log).to.deep.equal(['1 begin', '1 savepoint', '1 undo', '1 sibling', '1 commit']);
    });
  });
});

describe('a joined call that nobody awaits', () => {
  it('is waited for once it has sent a statement, with the calls around it', async () => {
    const { manager, log, write } = loggingManager();
    const outer = async () => {
      await manager.run(() => write('a'));
      await tick();
      await write('b');
    };
    await manager.run(() => void manager.run(outer));
    expect(log).to.deep.equal(['1 begin', '1 a', '1 b', '1 commit']);
  });

  it('is waited for by a NESTED call and after beforeCommit too', async () => {
    const { manager, log, write, nested } = loggingManager();
    const start = () =>
      void manager.run(async () => {
        await write('a');
        await tick();
        await write('b');
      });
    await manager.run(async () => {
      await nested(start);
      Transaction.current()!.beforeCommit(start);
    });
    expect(log.join().replaceAll('1 ', '')).to.equal('begin,savepoint,a,b,keep,a,b,commit');
  });

  it('rolls everything back if it fails', async () => {
    const { manager, log, write } = loggingManager();
    const half = () => write('a').then(() => tick().then(fail));
    const outcome = manager.run(() => void manager.run(half).catch(ignore));
    expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK', 'half failed');
    expect(log.at(-1)).to.equal('1 rollback');
  });

  it('rolls everything back if it stays idle', async () => {
    const { manager, log, write } = loggingManager({}, { waitTimeout: 10 });
    const stuck = () => write('a').then(gate);
    const outcome = manager.run(() => void manager.run(stuck));
    expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK', 'stuck', 'not awaited');
    expect(log).to.deep.equal(['1 begin', '1 a', '1 rollback']);
  });
});
