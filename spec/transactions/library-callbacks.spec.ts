import { expect } from 'chai';
import { Transaction } from 'proxybeans/transactions';
import { expectError, rejectionOf } from '../support/errors.js';
import { loggingManager } from './logging-driver.js';

describe("a callback that is added while a library's own transaction is open", () => {
  function setUp(phase: 'afterCommit' | 'afterCompletion', end: 'commit' | 'rollback') {
    const { manager, log } = loggingManager();
    const calls: unknown[] = [];
    const result = manager.run(async () => {
      const handle = manager.handle()!;
      await handle.begin('db.transaction');
      Transaction.current()![phase]((outcome?: string) => calls.push(outcome));
      await handle[end]();
    });
    return { result, calls, log };
  }

  it('is called after both have committed', async () => {
    const { result, calls } = setUp('afterCommit', 'commit');
    await result;
    expect(calls).to.have.length(1);
  });

  it('never announces a commit of work that the library has rolled back', async () => {
    const { result, calls, log } = setUp('afterCommit', 'rollback');
    expectError(await rejectionOf(result), 'UNEXPECTED_ROLLBACK', 'db.transaction', 'callback');
    expect([calls, log.at(-1)]).to.eql([[], '1 rollback']);
  });

  it("gets 'unknown' instead, if it takes any outcome", async () => {
    const { result, calls, log } = setUp('afterCompletion', 'rollback');
    await result;
    expect([calls, log.at(-1)]).to.eql([['unknown'], '1 commit']);
  });
});
