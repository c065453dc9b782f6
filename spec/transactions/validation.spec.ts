import { expect } from 'chai';
import pg from 'pg';
import { Container, Injectable } from 'proxybeans';
import { postgres } from 'proxybeans/postgres';
import { Transactional, TransactionManager } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';

function beanWith(options?: any) {
  @Injectable()
  class Orders {
    @Transactional(options)
    async place() {}
  }
  return Orders;
}

describe('@Transactional at start-up', () => {
  // It never connects.
  const pool = new pg.Pool();

  it('is a problem with no manager, with start() or without', async () => {
    const error = await rejectionOf(new Container().register(beanWith()).start());
    expectError(error, 'NO_TRANSACTION_MANAGER', 'Orders.place', 'register(postgres(pool))');
    expectError(
      thrownBy(() => new Container().get(beanWith())),
      'NO_TRANSACTION_MANAGER',
    );
  });

  it('is a problem when no manager has the name, or all have one', async () => {
    const named = new Container().register(postgres(pool), beanWith({ manager: 'audit' }));
    expectError(await rejectionOf(named.start()), 'NO_TRANSACTION_MANAGER', "named 'audit'");
    const unnamed = new Container().register(postgres(pool, { name: 'audit' }), beanWith());
    expectError(await rejectionOf(unnamed.start()), 'NO_TRANSACTION_MANAGER', 'with no name');
  });

  it('refuses a generator, on the method or under its class', () => {
    @Injectable()
    class Own {
      // @ts-expect-error It returns no promise.
      @Transactional()
      async *rows() {}
    }
    @Injectable()
    @Transactional()
    class Inherited {
      *rows() {}
    }
    const problems = new Container().register(postgres(pool), Own, Inherited).validate();
    expect(problems.map(({ code }) => code)).to.deep.equal([
      'SYNC_TRANSACTION',
      'SYNC_TRANSACTION',
    ]);
    expect(problems[0]!.message).to.include('Own.rows').and.include('generator');
  });

  for (const options of [
    { isolation: 'SERIALIZABLE; DROP TABLE entries' },
    { propagation: 'REQUIRE_NEW' },
    { readonly: true },
    { readOnly: 'false' },
    { timeout: 0 },
    { timeout: '100' },
    { timeout: 2 ** 31 },
    { rollbackFor: Error },
    { noRollbackFor: [undefined] },
    { manager: '' },
    'REQUIRES_NEW',
  ]) {
    it(`refuses ${JSON.stringify(options)}, as run() does`, async () => {
      const container = new Container().register(postgres(pool));
      expectError(
        thrownBy(() => container.get(beanWith(options))),
        'INVALID_ARGUMENT',
        'Orders.place',
      );
      const outcome = container.get(TransactionManager).run(() => {}, options as any);
      expectError(await rejectionOf(outcome), 'INVALID_ARGUMENT', 'TransactionManager.run');
    });
  }
});
