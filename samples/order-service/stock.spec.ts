import { expect } from 'chai';
import { after, before, describe, it } from 'mocha';
import type { Container } from 'proxybeans';
import { Postgres } from 'proxybeans/postgres';
import { inRollback } from 'proxybeans/testing';
import { IllegalTransactionStateError } from 'proxybeans/transactions';
import { startDatabase, type Database } from '../support/database.js';
import { createContainer } from './create-container.js';
import { OutOfStock, Stock } from './stock.js';
import { Storage } from './storage.js';

// Real SQL. The tests share one database, and inRollback leaves it as each of them found it.
describe('Stock, on PostgreSQL', () => {
  let database: Database;
  let container: Container;
  let stock: Stock;

  before(async () => {
    database = await startDatabase();
    container = createContainer(await Storage.at(database.url));
    await container.start();
    stock = container.get(Stock);
  });

  after(async () => {
    await container.close();
    await database.stop();
  });

  /** Each test adds this same row, so one that was left behind would fail the next. */
  async function addSpoons(quantity: number): Promise<void> {
    await container.get(Postgres).query("INSERT INTO stock VALUES ('spoon', 2, $1)", [quantity]);
  }

  async function spoonsLeft(): Promise<number | undefined> {
    const sql = "SELECT quantity FROM stock WHERE sku = 'spoon'";
    const { rows } = await container.get(Postgres).query<{ quantity: number }>(sql);
    return rows[0]?.quantity;
  }

  it('takes what is asked for', () =>
    inRollback(container, async () => {
      await addSpoons(5);

      await stock.take('spoon', 2);

      expect(await spoonsLeft()).to.equal(3);
    }));

  it('refuses to take more than there is', () =>
    inRollback(container, async () => {
      await addSpoons(5);

      const outcome = await stock.take('spoon', 6).catch((error: unknown) => error);

      expect(outcome).to.be.instanceOf(OutOfStock);
      expect(await spoonsLeft()).to.equal(5);
    }));

  it('takes nothing outside a transaction', async () => {
    const outcome = await stock.take('tea', 1).catch((error: unknown) => error);

    expect(outcome).to.be.instanceOf(IllegalTransactionStateError);
  });
});
