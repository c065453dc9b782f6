import { expect } from 'chai';
import { Injectable } from 'proxybeans';
import { retry, Retryable } from 'proxybeans/advice';
import { Transaction, Transactional } from 'proxybeans/transactions';
import { expectError, rejectionOf } from '../support/errors.js';
import { describeOnEachDriver } from './backends.js';
import { harness, ignore } from './harness.js';

function expectEndedByHand(error: Error): void {
  expectError(error, 'ILLEGAL_TRANSACTION_STATE', 'by hand');
  expect(error.message).not.to.include('was rolled back');
}

describeOnEachDriver('a transaction that is ended by hand', (fixture) => {
  for (const [sql, kept] of [
    ['COMMIT', ['before']],
    ['COMMIT; BEGIN', ['before']],
    ['COMMIT AND CHAIN', ['before']],
    ['COMMIT; SELECT 1 / 0', ['before']],
    ['ROLLBACK', []],
    ['ROLLBACK; SELECT 1 / 0', []],
    ['ROLLBACK; START TRANSACTION', []],
    ['ROLLBACK; BEGIN; SELECT 1 / 0', []],
    ['ROLLBACK AND CHAIN', []],
    ['SAVEPOINT mine; abort work and chain', []],
    [
      'CREATE TEMP TABLE d (n int UNIQUE INITIALLY DEFERRED); INSERT INTO d VALUES (1), (1); END',
      [],
    ],
  ] as const) {
    it(`is noticed after a caught ${sql}`, async () => {
      const { run, write, query } = harness(fixture.backend);
      const errors: Error[] = [];
      const outcome = run(async () => {
        await write('before');
        await query(sql).catch((error) => errors.push(error));
        await write('after').catch((error) => errors.push(error));
      });
      expectEndedByHand(await rejectionOf(outcome));
      expect(errors).to.have.length(2);
      errors.forEach(expectEndedByHand);
      expect(await fixture.rows()).to.deep.equal(kept);
    });
  }

  for (const propagation of ['REQUIRED', 'NESTED'] as const) {
    it(`is not called rolled back when a ${propagation} call committed it`, async () => {
      const { run, query } = harness(fixture.backend);
      const inner = () => run(() => query('COMMIT'), { propagation }).catch(ignore);
      expectEndedByHand(await rejectionOf(run(inner)));
    });
  }

  it('is not one that failed after a rollback to a savepoint', async () => {
    const { run, write, query } = harness(fixture.backend);
    await run(async () => {
      await write('a');
      const error = await rejectionOf(query('SAVEPOINT mine; ROLLBACK TO mine; SELECT 1 / 0'));
      expect(error.code).to.equal('22012');
      await query('ROLLBACK TO mine');
    });
    expect(await fixture.rows()).to.deep.equal(['a']);
  });
});

describeOnEachDriver('the outcome of a commit', (fixture) => {
  it('is uncertain, and not retried, when the client stops waiting for it', async () => {
    const { observer } = fixture;
    await observer.query(`
      CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_sleep(0.75); RETURN NULL; END';
      CREATE CONSTRAINT TRIGGER slow AFTER INSERT ON entries INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION slow()`);
    const backend = await fixture.open({ max: 1, query_timeout: 500 });
    const { container, write } = harness(backend, {}, retry({ delay: 0 }));
    @Injectable()
    class Payments {
      @Retryable()
      @Transactional()
      async pay() {
        await write('paid');
      }
    }
    const error = await rejectionOf(container.get(Payments).pay());
    // Its lock waits for the commit.
    await observer.query('DROP TRIGGER slow ON entries');
    expectError(error, 'COMMIT_UNCERTAIN', 'Payments.pay', 'Query read timeout');
    expect(backend.pool.totalCount).to.equal(0);
    expect(await fixture.rows()).to.deep.equal(['paid']);
  });

  it('is the server’s own error when the server refuses it', async () => {
    const backend = await fixture.open({ max: 1 });
    const { run, query } = harness(backend);
    const sql = 'CREATE TABLE d (n int UNIQUE INITIALLY DEFERRED); INSERT INTO d VALUES (1), (1)';
    expect((await rejectionOf(run(() => query(sql)))).code).to.equal('23505');
    expect(backend.pool.totalCount).to.equal(1);
  });

  it('is a timeout when synchronous work kept the timer from firing', async () => {
    const { run, write } = harness(fixture.backend);
    const outcomes: string[] = [];
    const work = async () => {
      Transaction.current()!.afterCompletion((how) => outcomes.push(how));
      await write('a');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 250);
    };
    await run(() => 'connected');
    expectError(await rejectionOf(run(work, { timeout: 200 })), 'TRANSACTION_TIMEOUT');
    expect(outcomes).to.deep.equal(['rolledBack']);
    expect(await fixture.rows()).to.deep.equal([]);
  });
});
