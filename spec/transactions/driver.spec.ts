import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { Transactional, TransactionManager, type TransactionDriver } from 'proxybeans/transactions';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';
import { fail, gate, ignore, warningsOf, raise } from './harness.js';

/** A user's own driver, which logs its calls and does what `faults` says in place of succeeding. */
function managerWith(faults: Record<string, () => unknown> = {}, hasSavepoints = true) {
  const log: string[] = [];
  const step = (name: string) => async () => void (log.push(name), await faults[name]?.());
  const driver: TransactionDriver<void> = {
    connect: step('connect'),
    begin: step('begin'),
    commit: step('commit'),
    rollback: step('rollback'),
    cancel: step('cancel'),
    release: (_connection, broken) => step(broken ? 'discard' : 'release')(),
    savepoints: hasSavepoints
      ? { create: step('savepoint'), release: step('keep'), rollback: step('undo') }
      : undefined,
  };
  const manager = new TransactionManager(driver);
  const nested = (work: () => unknown) => manager.run(work, { propagation: 'NESTED' });
  return { manager, log, nested };
}

describe('a driver of one’s own', () => {
  const fault = new Error('fault');
  const failing = () => raise(fault);
  afterEach(() => sinon.restore());

  it('serves @Transactional', async () => {
    const { manager, log } = managerWith();
    @Injectable()
    class Orders {
      @Transactional()
      async place() {
        return manager.use(() => log.push('statement'));
      }
    }
    await new Container().register(manager.providers).get(Orders).place();
    expect(log).to.deep.equal(['connect', 'begin', 'statement', 'commit', 'release']);
  });

  for (const [step, calls] of [
    ['connect', ['connect']],
    ['begin', ['connect', 'begin', 'rollback', 'release']],
    ['commit', ['connect', 'begin', 'work', 'commit', 'rollback', 'release']],
  ] as const) {
    it(`passes on a failure of ${step}, and cleans up`, async () => {
      const { manager, log } = managerWith({ [step]: failing });
      const outcome = manager.run(() => log.push('work'), { noRollbackFor: [Error] });
      expect(await rejectionOf(outcome)).to.equal(fault);
      expect(log).to.deep.equal(calls);
    });
  }

  it('fails the statements of a method that ran before connect failed', async () => {
    const { manager } = managerWith({ connect: failing });
    let statement!: Promise<unknown>;
    @Injectable()
    class Orders {
      @Transactional()
      place() {
        return (statement = manager.use(ignore));
      }
    }
    const orders = new Container().register(manager.providers).get(Orders);
    expect(await rejectionOf(orders.place())).to.equal(fault);
    expect(await rejectionOf(statement)).to.equal(fault);
  });

  it('discards the connection when the rollback fails', async () => {
    const { manager, log } = managerWith({ rollback: failing });
    expect(await rejectionOf(manager.run(() => raise('original')))).to.equal('original');
    expect(log.at(-1)).to.equal('discard');
  });

  it('warns of a failed release, and keeps the result', async () => {
    const { manager } = managerWith({ release: failing });
    const warnings = await warningsOf(async () => expect(await manager.run(() => 7)).to.equal(7));
    expect(warnings).to.deep.equal([fault]);
  });

  it('does not commit work that a savepoint failed to undo', async () => {
    const { manager, nested, log } = managerWith({ undo: failing });
    const outcome = manager.run(() => nested(fail).catch(ignore));
    expectError(await rejectionOf(outcome), 'UNEXPECTED_ROLLBACK');
    expect(log).not.to.include('commit');
  });

  it('goes on after a savepoint could not be made', async () => {
    const { manager, nested, log } = managerWith({ savepoint: failing });
    await manager.run(async () => expect(await rejectionOf(nested(ignore))).to.equal(fault));
    expect(log).to.deep.equal(['connect', 'begin', 'savepoint', 'commit', 'release']);
  });

  it('refuses NESTED with no savepoints', async () => {
    const { manager, nested } = managerWith({}, false);
    const error = await rejectionOf(manager.run(() => nested(ignore)));
    expectError(error, 'ILLEGAL_TRANSACTION_STATE', 'no savepoints');
  });

  it('lets use() be called within use(), but not NESTED', async () => {
    const { manager, nested } = managerWith();
    expect(await manager.run(() => manager.use(() => manager.use(() => 7)))).to.equal(7);
    const error = await rejectionOf(manager.run(() => manager.use(() => nested(ignore))));
    expectError(error, 'ILLEGAL_TRANSACTION_STATE', 'to itself');
  });

  it('drops a connection whose statement cannot be stopped', async () => {
    const clock = sinon.useFakeTimers();
    const { manager, log } = managerWith({ cancel: failing });
    const error = rejectionOf(manager.run(() => manager.use(gate), { timeout: 50 }));
    await clock.runAllAsync();
    expectError(await error, 'TRANSACTION_TIMEOUT');
    expect(log).to.deep.equal(['connect', 'begin', 'cancel', 'discard']);
  });

  it('waits five seconds for a second connection by default, and leaves no timer', async () => {
    const clock = sinon.useFakeTimers();
    let connections = 0;
    const { manager } = managerWith({ connect: () => connections++ > 0 && gate() });
    const inner = () => manager.run(ignore, { propagation: 'REQUIRES_NEW' });
    const error = rejectionOf(manager.run(inner, { timeout: 60_000 }));
    await clock.runAllAsync();
    expectError(await error, 'CONNECTION_UNAVAILABLE');
    expect(clock.now).to.equal(5000);
  });

  it('is refused if it lacks a method', () => {
    const create = () => new TransactionManager({ connect: ignore } as any);
    expectError(thrownBy(create), 'INVALID_ARGUMENT', "'release'");
  });
});
