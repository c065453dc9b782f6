import { expect } from 'chai';
import pg from 'pg';
import { Container, Injectable } from 'proxybeans';
import { postgres } from 'proxybeans/postgres';
import { RecordingDriver } from 'proxybeans/testing';
import { Transactional, TransactionManager } from 'proxybeans/transactions';
import { rejectionOf } from '../support/errors.js';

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
});
