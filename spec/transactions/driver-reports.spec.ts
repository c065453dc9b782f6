import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { Container, EventPublisher, Injectable } from 'proxybeans';
import { Transaction, TransactionalEventListener } from 'proxybeans/transactions';
import type { TransactionStatus } from 'proxybeans/transactions';
import { expectError, rejectionOf } from '../support/errors.js';
import { fail, gate, ignore, raise } from './harness.js';
import { loggingManager } from './logging-driver.js';

describe('what a driver reports', () => {
  const cause = new Error('deadlock');
  let status: TransactionStatus | undefined;
  const reporting = (members = {}) => loggingManager({ status: () => status, ...members });
  const report = (next: TransactionStatus) => () => ((status = next), raise(cause));
  beforeEach(() => (status = undefined));

  it('goes on after a failed statement that aborted nothing', async () => {
    const { manager, log } = reporting();
    await manager.run(async () => {
      await manager.use(fail).catch(ignore);
      expect(Transaction.current()!.isRollbackOnly).to.equal(false);
    });
    expect(log).to.deep.equal(['1 begin', '1 commit']);
  });

  it('sends nothing more once the database has rolled back, savepoint or not', async () => {
    const { manager, log, write, nested } = reporting();
    const outcome = manager.run(async () => {
      const deadlock = nested(() => manager.use(report({ state: 'rolledBack', cause })));
      expect(await rejectionOf(deadlock)).to.equal(cause);
      status = undefined;
      expect(Transaction.current()!.isRollbackOnly).to.equal(true);
      expect(await rejectionOf(write('late'))).to.equal(cause);
    });
    const error = await rejectionOf(outcome);
    expectError(error, 'UNEXPECTED_ROLLBACK', 'deadlock');
    expect(error.cause).to.equal(cause);
    expect(log).to.deep.equal(['1 begin', '1 savepoint', '1 rollback']);
  });

  it('gives callbacks the outcome of a transaction that a statement ended', async () => {
    const { manager, nested } = reporting();
    const outcomes: string[] = [];
    const ddl = () => {
      Transaction.current()!.afterCompletion((outcome) => outcomes.push(outcome));
      return manager.use(() => (status = { state: 'ended', outcome: 'unknown', reason: 'DDL.' }));
    };
    const error = await rejectionOf(manager.run(() => nested(ddl).catch(ignore)));
    expectError(error, 'ILLEGAL_TRANSACTION_STATE', 'DDL.');
    expect(outcomes).to.deep.equal(['unknown']);
  });

  it('calls neither commit nor rollback listeners after a commit with no answer', async () => {
    const { manager, log } = reporting({ commit: report({ state: 'ended', outcome: 'unknown' }) });
    class Paid {}
    const calls: string[] = [];
    @Injectable()
    class Listeners {
      @TransactionalEventListener(Paid) receipt() {
        calls.push('receipt');
      }
      @TransactionalEventListener(Paid, { phase: 'AFTER_ROLLBACK' }) refund() {
        calls.push('refund');
      }
      @TransactionalEventListener(Paid, { phase: 'AFTER_COMPLETION' }) unlock() {
        calls.push('unlock');
      }
    }
    const events = new Container().register(Listeners).get(EventPublisher);
    const outcome = manager.run(() => {
      // Typed for two outcomes, as released programs are.
      Transaction.current()!.afterCompletion((how: 'committed' | 'rolledBack') => calls.push(how));
      return events.publish(new Paid());
    });
    expectError(await rejectionOf(outcome), 'COMMIT_UNCERTAIN');
    expect(calls).to.deep.equal(['unknown', 'unlock']);
    expect(log).to.deep.equal(['1 begin', '1 discard']);
  });

  it('asks check, where that is all that the driver has', async () => {
    let isAborted = false;
    const { manager } = loggingManager({ check: async () => isAborted && fail() });
    const outcome = manager.run(async () => {
      await manager.use(() => ((isAborted = true), raise(cause))).catch(ignore);
      expect(Transaction.current()!.isRollbackOnly).to.equal(true);
    });
    expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK', 'deadlock');
  });

  it('shows the default isolation where none was asked for', async () => {
    const { manager } = loggingManager({ defaultIsolation: 'REPEATABLE READ' });
    const level = () => Transaction.current()!.isolation;
    expect(await manager.run(level)).to.equal('REPEATABLE READ');
    expect(await manager.run(level, { isolation: 'SERIALIZABLE' })).to.equal('SERIALIZABLE');
  });
});

describe('a driver with a single connection', () => {
  const single = (members = {}) => loggingManager({ singleConnection: true, ...members });

  it('has transactions and statements from outside take turns', async () => {
    const { manager, log, write } = single();
    const later = gate();
    const all = [manager.run(() => later), write('outside'), manager.run(() => write('inside'))];
    await tick();
    later.open();
    await Promise.all(all);
    expect(log.join()).to.equal('1 begin,1 commit,2 outside,3 begin,3 inside,3 commit');
  });

  it('refuses at once whatever needs a second connection', async () => {
    const { manager, write } = single();
    for (const propagation of ['REQUIRES_NEW', 'NOT_SUPPORTED'] as const) {
      const inner = () => manager.run(() => write('a'), { propagation, name: 'Audit.log' });
      const error = await rejectionOf(manager.run(inner, { name: 'Orders.place' }));
      expectError(error, 'CONNECTION_UNAVAILABLE', 'Audit.log', 'Orders.place', 'only one');
    }
    const error = await rejectionOf(manager.use(() => manager.run(ignore)));
    expectError(error, 'CONNECTION_UNAVAILABLE');
  });

  it('serves a use() inside a use(), and a transaction in afterCommit', async () => {
    const { manager, log, write } = single();
    await manager.use(() => write('a'));
    await manager.run(() => Transaction.current()!.afterCommit(() => manager.run(ignore)));
    expect(log.join()).to.equal('1 a,2 begin,2 commit,3 begin,3 commit');
  });

  it('passes the turn on when connect fails', async () => {
    let attempts = 0;
    const { manager } = single({ connect: async () => attempts++ || fail() });
    const outcomes = await Promise.allSettled([manager.run(ignore), manager.run(ignore)]);
    expect(outcomes.map(({ status }) => status)).to.deep.equal(['rejected', 'fulfilled']);
  });
});
