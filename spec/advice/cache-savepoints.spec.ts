import { expect } from 'chai';
import { drizzle } from 'drizzle-orm/node-postgres';
import pg from 'pg';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable } from 'proxybeans/advice';
import { postgres, transactionalPool } from 'proxybeans/postgres';
import { Transaction, TransactionManager } from 'proxybeans/transactions';
import { emptyDatabaseUrl } from '../support/postgres.js';

describe("the cache, under a library's own transaction that rolls back", () => {
  let pool: pg.Pool;
  before(async () => {
    pool = new pg.Pool({ connectionString: await emptyDatabaseUrl() });
    await pool.query(
      "CREATE TABLE prices (sku text, cents int); INSERT INTO prices VALUES ('tea', 1), ('pen', 2)",
    );
  });
  after(() => pool.end());

  it('stores no miss that was read there, and keeps those from before', async () => {
    const reads: string[] = [];
    const providers = postgres(pool);
    const db = drizzle(transactionalPool(pool));
    @Injectable()
    class Prices {
      @Cacheable({ key: (sku: string) => sku })
      async of(sku: string, from: Pick<typeof db, 'execute'> = db) {
        reads.push(sku);
        return (await from.execute('TABLE prices')).rows.find((row) => row.sku === sku)!.cents;
      }
    }
    const container = new Container().register(providers, cache());
    const prices = container.get(Prices);

    await container.get(TransactionManager).run(async () => {
      await prices.of('tea');
      const attempt = db.transaction(async (tx) => {
        await tx.execute("UPDATE prices SET cents = 99 WHERE sku = 'pen'");
        expect(await prices.of('pen', tx)).to.equal(99);
        throw new RangeError('Too dear.');
      });
      expect(await attempt.catch((error) => error)).to.be.instanceOf(RangeError);
    });

    expect([await prices.of('tea'), await prices.of('pen')]).to.deep.equal([1, 2]);
    expect(reads).to.deep.equal(['tea', 'pen', 'pen']);
  });

  it('serves no such miss to the rest of the outer transaction', async () => {
    let reads = 0;
    const db = drizzle(transactionalPool(pool));
    @Injectable()
    class Prices {
      @Cacheable({ key: () => 'pen' })
      async ofPen(from: Pick<typeof db, 'execute'> = db) {
        reads++;
        return (await from.execute("SELECT cents FROM prices WHERE sku = 'pen'")).rows[0]!.cents;
      }
    }
    const container = new Container().register(postgres(pool), cache());
    const prices = container.get(Prices);

    const seen: unknown[] = [];
    await container.get(TransactionManager).run(async () => {
      const attempt = db.transaction(async (tx) => {
        await tx.execute("UPDATE prices SET cents = 99 WHERE sku = 'pen'");
        seen.push(await prices.ofPen(tx), await prices.ofPen(tx));
        throw new RangeError('Too dear.');
      });
      expect(await attempt.catch((error) => error)).to.be.instanceOf(RangeError);
      expect(Transaction.current()!.libraryRollbacks).to.equal(1);
      seen.push(await prices.ofPen(), await prices.ofPen());
    });

    expect([...seen, await prices.ofPen()]).to.deep.equal([99, 99, 2, 2, 2]);
    expect(reads).to.equal(2);
  });
});
