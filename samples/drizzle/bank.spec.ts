import { expect } from 'chai';
import { after, afterEach, before, beforeEach, describe, it } from 'mocha';
import pg from 'pg';
import type { Container } from 'proxybeans';
import { inRollback } from 'proxybeans/testing';
import { startDatabase, type Database } from '../support/database.js';
import { Accounts, Bank } from './bank.js';
import { createContainer } from './create-container.js';
import { CREATE_TABLES } from './schema.js';

describe('Bank, through Drizzle', () => {
  let database: Database;
  let pool: pg.Pool;
  let container: Container;

  before(async () => (database = await startDatabase()));
  after(() => database.stop());

  beforeEach(async () => {
    pool = new pg.Pool({ connectionString: await database.anotherUrl() });
    await pool.query(CREATE_TABLES);
    container = createContainer(pool);
    await container.start();
  });

  afterEach(async () => {
    await container.close();
    await pool.end();
  });

  const save = (amount: number) => container.get(Bank).transfer('checking', 'savings', amount);
  const balances = () => container.get(Accounts).balances();

  it('commits both transfers, and only the first bonus', async () => {
    await Promise.all([save(30), save(20)]);

    expect(await balances()).to.deep.equal({ checking: 50, savings: 55 });
  });

  it('undoes the credit and the bonus when the debit fails', async () => {
    const [outcome] = await Promise.allSettled([save(500)]);

    expect(outcome.status).to.equal('rejected');
    expect(await balances()).to.deep.equal({ checking: 100, savings: 0 });
  });

  it('leaves nothing behind under inRollback', async () => {
    await inRollback(container, async () => {
      await save(30);
      expect(await balances()).to.deep.equal({ checking: 70, savings: 35 });
    });

    expect(await balances()).to.deep.equal({ checking: 100, savings: 0 });
  });
});
