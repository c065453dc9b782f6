import { expect } from 'chai';
import pg from 'pg';
import { Container, Injectable } from 'proxybeans';
import { postgres } from 'proxybeans/postgres';
import { mockBean, RecordingDriver } from 'proxybeans/testing';
import { Transactional, TransactionManager } from 'proxybeans/transactions';
import { expectError, rejectionOf } from '../support/errors.js';

describe('RecordingDriver', () => {
  it('lists the steps of all transactions, together and apart', async () => {
    const driver = new RecordingDriver();
    const manager = new TransactionManager(driver);
    const fail = () => Promise.reject(new Error());
    await manager.run(async () => {
      await manager.run(() => manager.use((it) => it.record('insert')), { propagation: 'NESTED' });
      await rejectionOf(manager.run(fail, { propagation: 'NESTED' }));
      const options = { isolation: 'REPEATABLE READ', readOnly: true } as const;
      await rejectionOf(manager.run(fail, { propagation: 'REQUIRES_NEW', ...options }));
    });

    const outer = [
      'begin',
      'savepoint',
      'insert',
      'release savepoint',
      'savepoint',
      'rollback to savepoint',
    ];
    const inner = ['begin repeatable read read only', 'rollback'];
    expect(driver.steps).to.deep.equal([...outer, ...inner, 'commit']);
    expect(driver.stepsByConnection).to.deep.equal([[...outer, 'commit'], inner]);
    driver.clear();
    expect([driver.steps, driver.stepsByConnection]).to.deep.equal([[], []]);
  });

  it("takes the place of an application's own manager", async () => {
    @Injectable()
    class Orders {
      @Transactional() async place(): Promise<void> {}
    }
    const [driver, pool] = [new RecordingDriver(), new pg.Pool()];
    pool.connect = () => expect.fail('The pool was used.');
    const container = new Container()
      .register(postgres(pool))
      .override(new TransactionManager(driver).providers);
    await container.start();
    await container.get(Orders).place();
    expect(driver.steps).to.deep.equal(['begin', 'commit']);
  });

  @Injectable()
  class Books {
    @Transactional()
    async post() {}

    @Transactional({ manager: 'audit', readOnly: true })
    async audit() {}
  }
  const withTwoManagers = () =>
    new Container().register(postgres(new pg.Pool()), postgres(new pg.Pool(), { name: 'audit' }));

  it('replaces several managers in one override', async () => {
    const [main, audit] = [new RecordingDriver(), new RecordingDriver()];
    const container = withTwoManagers().override(
      new TransactionManager(main).providers,
      new TransactionManager(audit, { name: 'audit' }).providers,
    );
    await container.start();
    await container.get(Books).post();
    await container.get(Books).audit();
    expect(main.steps).to.deep.equal(['begin', 'commit']);
    expect(audit.steps).to.deep.equal(['begin read only', 'commit']);
  });

  it('is named as the fix when @Transactional meets a mocked manager', async () => {
    const container = new Container().register(postgres(new pg.Pool()));
    @Injectable()
    class Ledger {
      @Transactional()
      async post() {}
    }
    mockBean(container, TransactionManager);
    const error = await rejectionOf(container.get(Ledger).post());
    expectError(error, 'NO_TRANSACTION_MANAGER', 'Ledger.post', 'RecordingDriver');
  });
});
