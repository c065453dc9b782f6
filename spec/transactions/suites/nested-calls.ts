import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { Transaction } from 'proxybeans/transactions';
import { rejectionOf } from '../../support/errors.js';
import { fail, gate, ignore } from '../harness.js';
import { BAD_SQL, expectRefusal, type Subject } from './subject.js';

export function nestedCalls(subject: Subject): void {
  it('lets concurrent calls undo neither each other’s writes nor the parent’s', async () => {
    const { run, nested, write } = subject.app();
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
    expect(await subject.rows()).to.deep.equal(['good 1', 'good 2', 'parent 1', 'parent 2']);
  });

  it('keeps exactly the writes with no failed call around them, in any concurrent tree', async () => {
    const { run, nested, write, query } = subject.app();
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
      if (end === 'bad SQL') await query(BAD_SQL).catch(ignore);
    };
    // Only PostgreSQL aborts a transaction at a failed statement.
    const goodEnds = subject.dialect.name === 'postgres' ? ['return'] : ['return', 'bad SQL'];
    const kept = ({ end, inner }: any, path: string): string[] =>
      goodEnds.includes(end) ? [path, ...inner.flatMap((each, i) => kept(each, path + i))] : [];
    const property = fc.asyncProperty(fc.array(call, { maxLength: 4 }), async (inner) => {
      const tree = { end: 'return', ticks: 1, inner };
      await query('DELETE FROM entries');
      await run(() => perform(tree, 'r'));
      expect(await subject.rows()).to.deep.equal(kept(tree, 'r').sort());
    });
    await fc.assert(property, { seed: 4, numRuns: 60 });
  });

  it('contains the failure of a call that joined it', async () => {
    const { run, nested, write } = subject.app();
    await run(async () => {
      const inner = nested(() => write('lost').then(() => run(fail).catch(ignore)));
      expectRefusal(await rejectionOf(inner), 'UNEXPECTED_ROLLBACK');
      await write('kept');
    });
    expect(await subject.rows()).to.deep.equal(['kept']);
  });

  it('keeps a rollback-only mark from before the savepoint', async () => {
    const { run, nested, write } = subject.app();
    const outcome = run(async () => {
      await write('a');
      await run(fail, { name: 'joined' }).catch(ignore);
      await nested(fail).catch(ignore);
    });
    expectRefusal(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK', 'joined failed');
    expect(await subject.rows()).to.deep.equal([]);
  });

  it('names both calls when it awaits a statement that is in line behind it', async () => {
    const { run, nested, write } = subject.app({ waitTimeout: 30 });
    const work = () => {
      const begun = gate();
      const statement = begun.then(() => write('parent'));
      return nested(() => (begun.open(), statement), 'Stock.reserve');
    };
    const error = await rejectionOf(run(work, { name: 'Orders.place' }));
    expectRefusal(error, 'SAVEPOINT_STALLED', 'Orders.place', 'Stock.reserve');
  });
}
