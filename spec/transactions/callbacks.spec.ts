import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { Transaction } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { describeOnEachDriver } from './backends.js';
import { fail, harness, ignore, warningsOf, raise } from './harness.js';

const current = () => Transaction.current()!;

function record(events: string[], who: string): void {
  const log = (line: string) => tick().then(() => events.push(`${who} ${line}`));
  current().afterCompletion(log);
  current().afterCommit(() => log('afterCommit'));
  current().beforeCommit(() => log('beforeCommit'));
}

describeOnEachDriver('transaction callbacks', (fixture) => {
  it('awaits them, phase by phase, at the outermost commit', async () => {
    const { run, nested } = harness(fixture.backend);
    const events: string[] = [];
    await run(async () => {
      await run(() => record(events, 'joined'));
      await nested(() => record(events, 'nested'));
      events.push('body');
    });
    expect(events).to.deep.equal([
      'body',
      'joined beforeCommit',
      'nested beforeCommit',
      'joined afterCommit',
      'nested afterCommit',
      'joined committed',
      'nested committed',
    ]);
  });

  it('tells those of a savepoint that was rolled back, and drops their commit callbacks', async () => {
    const { run, nested } = harness(fixture.backend);
    const events: string[] = [];
    await run(() => nested(() => nested(() => record(events, 'deep')).then(fail)).catch(ignore));
    expect(events).to.deep.equal(['deep rolledBack']);
  });

  it('runs afterCommit outside the transaction, with its connection back in the pool', async () => {
    const { run, write } = harness(await fixture.open({ max: 1 }));
    await run(async () => {
      await write('body');
      current().afterCommit(async () => {
        expect(Transaction.current()).to.equal(undefined);
        expect(await fixture.rows()).to.deep.equal(['body']);
        await write('plain');
        await run(() => write('own transaction'));
      });
    });
    expect(await fixture.rows()).to.deep.equal(['body', 'own transaction', 'plain']);
  });

  it('keeps the afterCommit write of REQUIRES_NEW out of the suspended transaction', async () => {
    const { run, write } = harness(fixture.backend);
    const inner = () => current().afterCommit(() => write('kept'));
    await rejectionOf(run(() => run(inner, { propagation: 'REQUIRES_NEW' }).then(fail)));
    expect(await fixture.rows()).to.deep.equal(['kept']);
  });

  it('runs beforeCommit inside the transaction, with those that it adds', async () => {
    const { run, write } = harness(fixture.backend);
    await run(() => current().beforeCommit(() => current().beforeCommit(() => write('a'))));
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('rolls back if beforeCommit throws or sets rollback-only', async () => {
    const { run, write } = harness(fixture.backend);
    const events: string[] = [];
    const veto = new Error('veto');
    const ending = (callback: () => unknown) =>
      run(() => {
        current().beforeCommit(() => write('a').then(callback));
        current().afterCompletion((how) => events.push(how));
      });
    expect(await rejectionOf(ending(() => raise(veto)))).to.equal(veto);
    await ending(() => current().setRollbackOnly());
    expect(events).to.deep.equal(['rolledBack', 'rolledBack']);
    expect(await fixture.rows()).to.deep.equal([]);
  });

  it('says that it committed when a later callback fails, and runs the rest', async () => {
    const { run, write } = harness(fixture.backend);
    const events: string[] = [];
    const cause = new Error('mail is down');
    const outcome = run(async () => {
      await write('a');
      current().afterCommit(() => raise(cause));
      record(events, 'next');
    });
    const error = await rejectionOf(outcome);
    expectError(error, 'AFTER_COMMIT_FAILED', 'committed', 'mail is down');
    expect(error.cause).to.equal(cause);
    expect(events).to.deep.equal(['next beforeCommit', 'next afterCommit', 'next committed']);
    expect(await fixture.rows()).to.deep.equal(['a']);
  });

  it('gathers several failures', async () => {
    const { run } = harness(fixture.backend);
    const outcome = run(() => {
      current().afterCompletion(() => raise('second'));
      current().afterCommit(() => raise('first'));
    });
    expect((await rejectionOf(outcome)).cause.errors).to.deep.equal(['first', 'second']);
  });

  it('keeps the method’s error when a callback fails too, and warns of the callback’s', async () => {
    const { run } = harness(fixture.backend);
    const original = new Error('original');
    const [warning] = await warningsOf(async () => {
      const outcome = run(
        () => (current().afterCompletion(() => raise('refund')), raise(original)),
      );
      expect(await rejectionOf(outcome)).to.equal(original);
    });
    expectError(warning, 'AFTER_ROLLBACK_FAILED', 'refund');
  });

  it('runs no afterCommit when the commit itself fails', async () => {
    const { run, query } = harness(fixture.backend);
    const events: string[] = [];
    const outcome = run(async () => {
      record(events, 'it');
      await query('CREATE TABLE once (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)');
      await query('INSERT INTO once VALUES (1), (1)');
    });
    expect((await rejectionOf(outcome)).code).to.equal('23505');
    expect(events).to.deep.equal(['it beforeCommit', 'it rolledBack']);
  });

  it('refuses a callback that is no function', async () => {
    await harness(fixture.backend).run(() => {
      expectError(
        thrownBy(() => current().afterCommit(null as any)),
        'INVALID_ARGUMENT',
      );
    });
  });

  it('shares attributes with joined and NESTED calls, and with no others', async () => {
    const { run } = harness(fixture.backend);
    const read = () => Transaction.current()?.attributes.get('user');
    await run(async () => {
      current().attributes.set('user', 'u1');
      expect(await run(current)).to.equal(current());
      expect(await run(read, { propagation: 'NESTED' })).to.equal('u1');
      expect(await run(read, { propagation: 'REQUIRES_NEW' })).to.equal(undefined);
      expect(await run(Transaction.current, { propagation: 'NOT_SUPPORTED' })).to.equal(undefined);
    });
    expect(await run(read)).to.equal(undefined);
  });
});
