import { expect } from 'chai';
import { expectError, rejectionOf } from '../support/errors.js';
import { describeOnEachDriver } from './backends.js';
import { gate, harness, ignore } from './harness.js';
import { lateWork } from './suites/late-work.js';
import { nestedCalls } from './suites/nested-calls.js';
import { subjectOf } from './suites/subject.js';

describeOnEachDriver('work that outlives its transaction', (fixture) => {
  lateWork(subjectOf(fixture));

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
  nestedCalls(subjectOf(fixture));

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

  it('waits past waitTimeout for a call whose statement is running', async () => {
    const { run, nested, write, query } = harness(fixture.backend, { waitTimeout: 30 });
    await run(() => Promise.all([nested(() => query('SELECT pg_sleep(0.15)')), write('a')]));
    expect(await fixture.rows()).to.deep.equal(['a']);
  });
});
