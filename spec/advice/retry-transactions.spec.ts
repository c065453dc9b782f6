import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { retry, Retryable } from 'proxybeans/advice';
import { postgres, Postgres } from 'proxybeans/postgres';
import { Transaction, Transactional, TransactionManager } from 'proxybeans/transactions';
import type { TransactionOptions } from 'proxybeans/transactions';
import { expectError, rejectionOf } from '../support/errors.js';
import { asyncBean, useDatabase } from './support.js';

describe('@Retryable and transactions', () => {
  const database = useDatabase('CREATE TABLE attempts (number int)');

  /** Each attempt writes its number, and the first two then fail. */
  function setUp(options?: TransactionOptions, last?: () => void) {
    @Injectable({ deps: [Postgres] })
    class Writer {
      attempts = 0;
      constructor(readonly db: Postgres) {}

      @Retryable({ attempts: 5, delay: 0 })
      @Transactional(options)
      async write() {
        await this.db.query('INSERT INTO attempts VALUES ($1)', [++this.attempts]);
        if (this.attempts < 3) await this.db.query('SELECT 1 / 0');
        last?.();
      }
    }
    const container = new Container().register(postgres(database.pool), retry());
    return { writer: container.get(Writer), manager: container.get(TransactionManager) };
  }

  it('gives each attempt a new transaction', async () => {
    await setUp().writer.write();
    expect(await database.column('attempts')).to.eql([3]);
  });

  for (const propagation of ['NESTED', 'REQUIRES_NEW'] as const) {
    it(`retries a ${propagation} method inside a caller's transaction`, async () => {
      const { writer, manager } = setUp({ propagation });
      await manager.run(() => writer.write());
      expect(await database.column('attempts')).to.eql([3]);
    });
  }

  it("retries a REQUIRES_NEW method when the caller's transaction was doomed already", async () => {
    const { writer, manager } = setUp({ propagation: 'REQUIRES_NEW' });
    const outcome = manager.run(() => writer.db.query('SELECT 1 / 0').catch(() => writer.write()));
    expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK');
    expect(await database.column('attempts')).to.eql([3]);
  });

  it("does not retry a method whose failure has doomed the caller's transaction", async () => {
    const { writer, manager } = setUp();
    const error = await rejectionOf(manager.run(() => writer.write()));
    expect([error.code, writer.attempts]).to.eql(['22012', 1]);
  });

  it("does not hide a failed statement of the caller's transaction behind later ones", async () => {
    const { writer, manager } = setUp();
    const job = asyncBean(retry(), Retryable({ delay: 0 }), () => writer.db.query('SELECT 1 / 0'));
    expect((await rejectionOf(manager.run(() => job.run()))).code).to.equal('22012');
  });

  it("retries a remote call inside a caller's transaction", async () => {
    let calls = 0;
    const job = asyncBean(
      retry(),
      Retryable({ delay: 0 }),
      () => ++calls === 3 || Promise.reject(),
    );
    expect(await setUp().manager.run(() => job.run())).to.equal(true);
  });

  it('does not repeat work that has committed', async () => {
    const { writer } = setUp({}, () =>
      Transaction.current()!.afterCommit(() => Promise.reject('no')),
    );
    expectError(await rejectionOf(writer.write()), 'AFTER_COMMIT_FAILED');
    expect(await database.column('attempts')).to.eql([3]);
  });
});
