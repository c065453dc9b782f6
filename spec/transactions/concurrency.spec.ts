import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { Transaction } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { describeOnEachDriver } from './backends.js';
import { fail, gate, harness, ignore } from './harness.js';

describeOnEachDriver('work that outlives its transaction', (fixture) => {
  it('refuses the delayed write of a Promise.all that has failed', async () => {
    const { run, write } = harness(fixture.backend);
    const later = gate();
    let late!: Promise<unknown>;
    const work = () =>
      Promise.all([(late = later.then(() => write('late'))), write('a').then(fail)]);
    await rejectionOf(run(work, { name: 'Orders.place' }));
    later.open();
    const error = await rejectionOf(late);
    expectError(error, 'TRANSACTION_ENDED', 'Orders.place');
    expect(error.name).to.equal('IllegalTransactionStateError');
    expect(await fixture.rows()).to.deep.equal([]);
  });

  for (const [propagation, isAllowed] of [
    ['REQUIRED', false],
    ['NESTED', false],
    ['SUPPORTS', false],
    ['MANDATORY', false],
    ['NEVER', false],
    ['REQUIRES_NEW', true],
    ['NOT_SUPPORTED', true],
  ] as const) {
    it(`${isAllowed ? 'runs' : 'refuses'} a late ${propagation} call`, async () => {
      const { run, write } = harness(fixture.backend);
      const later = gate();
      let late!: Promise<unknown>;
      await run(() => void (late = later.then(() => run(() => write('late'), { propagation }))));
      later.open();
      if (isAllowed) await late;
      else expectError(await rejectionOf(late), 'TRANSACTION_ENDED');
      expect(await fixture.rows()).to.deep.equal(isAllowed ? ['late'] : []);
    });
  }

  it('keeps a late write out of the next transaction on the same connection', async () => {
    const { run, write } = harness(await fixture.open({ max: 1 }));
    const later = gate();
    let late!: Promise<unknown>;
    await run(() => void (late = run(() => later.then(() => write('late')))));
    await run(async () => {
      later.open();
      expectError(await rejectionOf(late), 'TRANSACTION_ENDED');
      await write('next');
    });
    expect(await fixture.rows()).to.deep.equal(['next']);
  });

  it('has no current transaction, and refuses callbacks and marks', async () => {
    const { run } = harness(fixture.backend);
    const later = gate();
    const [transaction, seen] = await run(
      () => [Transaction.current()!, later.then(Transaction.current)] as const,
    );
    later.open();
    expect(await seen).to.equal(undefined);
    expectError(
      thrownBy(() => transaction.afterCommit(ignore)),
      'TRANSACTION_ENDED',
    );
    expectError(
      thrownBy(() => transaction.setRollbackOnly()),
      'TRANSACTION_ENDED',
    );
  });

  it('finishes the statements that were issued in time but not awaited', async () => {
    const { run, write, query } = harness(fixture.backend);
    await run(() => void ['a', 'b', 'c'].map(write));
    expect(await fixture.rows()).to.deep.equal(['a', 'b', 'c']);
    const outcome = run(() => void [write('d'), query('SELECT 1 / 0').catch(ignore)]);
    expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK');
    expect(await fixture.rows()).to.deep.equal(['a', 'b', 'c']);
  });

  it('undoes a NESTED call that is still running, and those in line behind it', async () => {
    const { run, nested, write } = harness(fixture.backend);
    const [begun, later] = [gate(), gate()];
    let errors!: Promise<any>[];
    await run(async () => {
      const slow = nested(() =>
        write('half')
          .then(begun.open)
          .then(() => later),
      );
      errors = [slow, nested(() => write('second'))].map(rejectionOf);
      await begun;
      void write('parent');
    });
    later.open();
    for (const error of errors) expectError(await error, 'TRANSACTION_ENDED');
    expect(await fixture.rows()).to.deep.equal(['parent']);
  });
});

describeOnEachDriver('NESTED', (fixture) => {
  it('lets concurrent calls undo neither each other’s writes nor the parent’s', async () => {
    const { run, nested, write } = harness(fixture.backend);
    await run(() =>
      Promise.allSettled([
        nested(() =>
          write('bad 1')
            .then(() => write('bad 2'))
            .then(fail),
        ),
        nested(() => write('good 1').then(() => write('good 2'))),
        write('parent 1').then(() => write('parent 2')),
      ]),
    );
    expect(await fixture.rows()).to.deep.equal(['good 1', 'good 2', 'parent 1', 'parent 2']);
  });

  it('keeps exactly the writes with no failed call around them, in any concurrent tree', async () => {
    const { run, nested, write, query } = harness(fixture.backend);
    const { call } = fc.letrec((tie) => ({
      call: fc.record({
        end: fc.constantFrom('return', 'return', 'throw', 'mark', 'bad SQL'),
        ticks: fc.nat(3),
        inner: fc.oneof({ maxDepth: 3 }, fc.constant([]), fc.array(tie('call'), { maxLength: 3 })),
      }),
    }));
    const perform = async ({ end, ticks, inner }: any, path: string): Promise<void> => {
      const calls = inner.map((each, i) => nested(() => perform(each, path + i)).catch(ignore));
      while (ticks-- > 0) await tick();
      await Promise.all([...calls, write(path)]);
      if (end === 'throw') fail();
      if (end === 'mark') Transaction.current()!.setRollbackOnly();
      if (end === 'bad SQL') await query('SELECT 1 / 0').catch(ignore);
    };
    const kept = ({ end, inner }: any, path: string): string[] =>
      end === 'return' ? [path, ...inner.flatMap((each, i) => kept(each, path + i))] : [];
    const property = fc.asyncProperty(fc.array(call, { maxLength: 4 }), async (inner) => {
      const tree = { end: 'return', ticks: 1, inner };
      await query('DELETE FROM entries');
      await run(() => perform(tree, 'r'));
      expect(await fixture.rows()).to.deep.equal(kept(tree, 'r').sort());
    });
    await fc.assert(property, { seed: 4, numRuns: 60 });
  });

  it('recovers from an SQL error, whether it is thrown or caught inside', async () => {
    const { run, nested, write, query } = harness(fixture.backend);
    await run(async () => {
      expect((await rejectionOf(nested(() => query('SELECT 1 / 0')))).code).to.equal('22012');
      const caught = nested(() =>
        write('lost')
          .then(() => query('SELECT 1 / 0'))
          .catch(ignore),
      );
      expectError(await rejectionOf(caught), 'UNEXPECTED_ROLLBACK', 'division by zero');
      await write('kept');
    });
    expect(await fixture.rows()).to.deep.equal(['kept']);
  });

  it('contains the failure of a call that joined it', async () => {
    const { run, nested, write } = harness(fixture.backend);
    await run(async () => {
      const inner = nested(() => write('lost').then(() => run(fail).catch(ignore)));
      expectError(await rejectionOf(inner), 'UNEXPECTED_ROLLBACK');
      await write('kept');
    });
    expect(await fixture.rows()).to.deep.equal(['kept']);
  });

  it('keeps a rollback-only mark from before the savepoint', async () => {
    const { run, nested, write } = harness(fixture.backend);
    const outcome = run(async () => {
      await write('a');
      await run(fail, { name: 'joined' }).catch(ignore);
      await nested(fail).catch(ignore);
    });
    expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK', 'joined failed');
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('names both calls when it awaits a statement that is in line behind it', async () => {
    const { run, nested, write } = harness(fixture.backend, { waitTimeout: 30 });
    const work = () => {
      const begun = gate();
      const statement = begun.then(() => write('parent'));
      return nested(() => (begun.open(), statement), 'Stock.reserve');
    };
    const error = await rejectionOf(run(work, { name: 'Orders.place' }));
    expectError(error, 'SAVEPOINT_STALLED', 'Orders.place', 'Stock.reserve');
  });

  it('waits past waitTimeout for a call whose statement is running', async () => {
    const { run, nested, write, query } = harness(fixture.backend, { waitTimeout: 30 });
    await run(() => Promise.all([nested(() => query('SELECT pg_sleep(0.15)')), write('a')]));
    expect(await fixture.rows()).to.deep.equal(['a']);
  });
});
