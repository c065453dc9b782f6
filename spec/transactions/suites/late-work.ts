import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { Transaction } from 'proxybeans/transactions';
import { rejectionOf, thrownBy } from '../../support/errors.js';
import { fail, gate, ignore } from '../harness.js';
import { expectRefusal, type Subject } from './subject.js';

export function lateWork(subject: Subject): void {
  it('refuses the delayed write of a Promise.all that has failed', async () => {
    const { run, write } = subject.app();
    const later = gate();
    let late!: Promise<unknown>;
    const work = () =>
      Promise.all([(late = later.then(() => write('late'))), write('a').then(fail)]);
    await rejectionOf(run(work, { name: 'Orders.place' }));
    later.open();
    const error = await rejectionOf(late);
    expectRefusal(error, 'TRANSACTION_ENDED', 'Orders.place');
    expect((error.cause ?? error).name).to.equal('IllegalTransactionStateError');
    expect(await subject.rows()).to.deep.equal([]);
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
      const { run, write } = subject.app();
      const later = gate();
      let late!: Promise<unknown>;
      await run(() => void (late = later.then(() => run(() => write('late'), { propagation }))));
      later.open();
      if (isAllowed) await late;
      else expectRefusal(await rejectionOf(late), 'TRANSACTION_ENDED');
      expect(await subject.rows()).to.deep.equal(isAllowed ? ['late'] : []);
    });
  }

  it('keeps a late write out of the next transaction on the same connection', async () => {
    const { run, write } = await subject.appOnPoolOf(1);
    const later = gate();
    let late!: Promise<unknown>;
    await run(() => void (late = run(() => later.then(() => write('late')))));
    await run(async () => {
      later.open();
      expectRefusal(await rejectionOf(late), 'TRANSACTION_ENDED');
      await write('next');
    });
    expect(await subject.rows()).to.deep.equal(['next']);
  });

  it('has no current transaction, and refuses callbacks and marks', async () => {
    const { run } = subject.app();
    const later = gate();
    const [transaction, seen] = await run(
      () => [Transaction.current()!, later.then(Transaction.current)] as const,
    );
    later.open();
    expect(await seen).to.equal(undefined);
    expectRefusal(
      thrownBy(() => transaction.afterCommit(ignore)),
      'TRANSACTION_ENDED',
    );
    expectRefusal(
      thrownBy(() => transaction.setRollbackOnly()),
      'TRANSACTION_ENDED',
    );
  });

  it('stores a statement that nobody awaited, or refuses it', async () => {
    const { run, write } = subject.app();
    const names = ['a', 'b', 'c'];
    const [settled] = await run(() => [Promise.allSettled(names.map((name) => write(name)))]);
    const outcomes = await settled!;
    for (const outcome of outcomes) {
      if (outcome.status === 'rejected') expectRefusal(outcome.reason, 'TRANSACTION_ENDED');
    }
    const stored = names.filter((_, index) => outcomes[index]!.status === 'fulfilled');
    expect(await subject.rows()).to.deep.equal(stored);
  });

  it('does not commit half of a joined call that nobody awaited', async () => {
    const { run, write } = subject.app();
    const begun = gate();
    let joined!: Promise<unknown>;
    await run(async () => {
      joined = run(async () => {
        await write('first').then(begun.open);
        await tick();
        await write('second');
      });
      await begun;
    });
    await joined;
    expect(await subject.rows()).to.deep.equal(['first', 'second']);
  });
}
