import { expect } from 'chai';
import { Injectable } from 'proxybeans';
import { Transaction, Transactional, UnexpectedRollbackError } from 'proxybeans/transactions';
import { expectError, rejectionOf } from '../support/errors.js';
import { describeOnEachDriver } from './backends.js';
import { harness, ignore, raise } from './harness.js';

describeOnEachDriver('rolling back', (fixture) => {
  for (const thrown of ['a string', undefined, null, Object.create(null)]) {
    it(`rolls back when ${JSON.stringify(thrown)} is thrown, and passes it on`, async () => {
      const { run, write } = harness(fixture.backend);
      const work = () => write('a').then(() => Promise.reject(thrown));
      expect(await rejectionOf(run(work, { noRollbackFor: [Error] }))).to.equal(thrown);
      expect(await fixture.rows()).to.deep.equal([]);
    });
  }

  class Base extends Error {}
  class Middle extends Base {}
  class Leaf extends Middle {}
  for (const [title, options, rows] of [
    ['a closer noRollbackFor', { rollbackFor: [Base], noRollbackFor: [Middle] }, ['a']],
    ['a closer rollbackFor', { rollbackFor: [Middle], noRollbackFor: [Base] }, []],
    ['rollbackFor in a tie', { rollbackFor: [Leaf], noRollbackFor: [Leaf] }, []],
    ['the default, where no rule fits', { noRollbackFor: [RangeError] }, []],
  ] as const) {
    it(`goes by ${title}`, async () => {
      const { run, write } = harness(fixture.backend);
      const error = await rejectionOf(run(() => write('a').then(() => raise(new Leaf())), options));
      expect(error).to.be.instanceOf(Leaf);
      expect(await fixture.rows()).to.deep.equal(rows);
    });
  }

  it('names the joined method whose failure was caught, with the first failure as cause', async () => {
    const { container, write } = harness(fixture.backend);
    const first = new Error('first');
    @Injectable()
    class Stock {
      @Transactional()
      async reserve(error: Error) {
        throw error;
      }
    }
    @Injectable({ deps: [Stock] })
    class Orders {
      constructor(private stock: Stock) {}
      @Transactional()
      async place() {
        await write('order');
        await this.stock.reserve(first).catch(ignore);
        await this.stock.reserve(new Error('second')).catch(ignore);
      }
    }
    const error = await rejectionOf(container.get(Orders).place());
    expectError(error, 'UNEXPECTED_ROLLBACK', 'Orders.place', 'Stock.reserve failed', 'first');
    expect(error).to.be.instanceOf(UnexpectedRollbackError);
    expect(error.name).to.equal('UnexpectedRollbackError');
    expect(error.cause).to.equal(first);
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('returns normally when the owner itself set rollback-only', async () => {
    const { run, write } = harness(fixture.backend);
    const marks = await run(async () => {
      await write('a');
      const before = Transaction.current()!.isRollbackOnly;
      Transaction.current()!.setRollbackOnly();
      return [before, Transaction.current()!.isRollbackOnly];
    });
    expect(marks).to.deep.equal([false, true]);
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('tells the owner when a joined call set rollback-only', async () => {
    const { run } = harness(fixture.backend);
    const inner = () => run(() => Transaction.current()!.setRollbackOnly(), { name: 'inner' });
    expectError(await rejectionOf(run(inner)), 'UNEXPECTED_ROLLBACK', 'inner set rollback-only');
  });

  it('reports a rollback, and runs no commit callback, after a caught SQL error', async () => {
    const { run, write, query } = harness(fixture.backend);
    const events: unknown[] = [];
    const outcome = run(async () => {
      const transaction = Transaction.current()!;
      transaction.beforeCommit(() => events.push('beforeCommit'));
      transaction.afterCommit(() => events.push('afterCommit'));
      transaction.afterCompletion((how) => events.push(how));
      await write('a');
      await query('SELECT 1 / 0').catch(ignore);
      await write('b').catch(ignore);
      events.push(transaction.isRollbackOnly);
    });
    const error = await rejectionOf(outcome);
    expectError(error, 'UNEXPECTED_ROLLBACK', 'division by zero');
    expect(error.cause.code).to.equal('22012');
    expect(events).to.deep.equal([true, 'rolledBack']);
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('reports a rollback when noRollbackFor covers an SQL error', async () => {
    const { run, query } = harness(fixture.backend);
    const outcome = run(() => query('SELECT 1 / 0'), { noRollbackFor: [Error] });
    expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK');
  });

  it('commits after an SQL error that was undone by a savepoint of the method’s own', async () => {
    const { run, write, query } = harness(fixture.backend);
    await run(async () => {
      await write('a');
      await query('SAVEPOINT mine');
      await query('SELECT 1 / 0').catch(() => query('ROLLBACK TO mine'));
      expect(Transaction.current()!.isRollbackOnly).to.equal(false);
    });
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('refuses to go on after a COMMIT by hand', async () => {
    const { run, write, query } = harness(fixture.backend);
    const outcome = run(async () => {
      expectError(await rejectionOf(query('COMMIT')), 'ILLEGAL_TRANSACTION_STATE', 'by hand');
      await write('would commit by itself');
    });
    expectError(await rejectionOf(outcome), 'ILLEGAL_TRANSACTION_STATE', 'by hand');
    expect(await fixture.rows()).to.deep.equal([]);
  });
});
