import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { Transactional } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { ignore, raise, warningsOf } from './harness.js';
import { loggingManager } from './logging-driver.js';

describe('a step of a transaction that fails', () => {
  const failure = new Error('planned');
  const [works, fails] = [async () => {}, () => Promise.reject(failure)];

  it('leaves the commit standing if it is the release, and warns', async () => {
    const { manager, log } = loggingManager({ release: () => raise(failure) });
    const warnings = await warningsOf(() => manager.run(ignore));
    expect([log, warnings]).to.deep.equal([['1 begin', '1 commit'], [failure]]);
  });

  it('undoes a savepoint that cannot be released', async () => {
    const undone: string[] = [];
    const rollback = async (_: number, name: string) => undone.push(name);
    const { manager, nested, log } = loggingManager({
      savepoints: { create: works, release: fails, rollback },
    });
    const error = await manager.run(() => rejectionOf(nested(ignore)));
    expectError(error, 'UNEXPECTED_ROLLBACK', 'planned');
    expect([undone.length, log]).to.deep.equal([1, ['1 begin', '1 commit']]);
  });

  it('leaves a handle usable if its savepoint cannot be set', async () => {
    const { manager, step, log } = loggingManager({
      savepoints: { create: fails, release: works, rollback: works },
    });
    await manager.run(async () => {
      const handle = manager.handle()!;
      expect(await rejectionOf(handle.begin('attempt'))).to.equal(failure);
      expect(handle.hasSavepoint).to.equal(false);
      await handle.use(step('write'));
    });
    expect(log).to.deep.equal(['1 begin', '1 write', '1 commit']);
  });

  it('rejects a use that is no function', async () => {
    const { manager } = loggingManager();
    const error = await manager.run(() => rejectionOf(manager.use('SELECT 1' as any)));
    expectError(error, 'INVALID_ARGUMENT', 'TransactionManager.use');
  });

  it('throws from a synchronous method whose class needs a transaction', () => {
    @Injectable()
    @Transactional({ propagation: 'MANDATORY' })
    class Ledger {
      total() {}
    }
    const ledger = new Container().register(loggingManager().manager.providers).get(Ledger);
    expectError(thrownBy(ledger.total), 'ILLEGAL_TRANSACTION_STATE', 'MANDATORY');
  });
});
