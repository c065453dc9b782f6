// An aspect's order decides whether its error, and its own write, are part of the transaction.
import pg from 'pg';
import { AfterReturning, Aspect, Before, Container, createAnnotation } from 'proxybeans';
import { Injectable, type JoinPoint } from 'proxybeans';
import { postgres, Postgres } from 'proxybeans/postgres';
import { Transactional } from 'proxybeans/transactions';
import { startDatabase } from '../support/database.js';

export const SCHEMA = 'CREATE TABLE payments (amount int); CREATE TABLE audit (line text)';
export const Reviewed = createAnnotation('Reviewed');

@Aspect({ deps: [Postgres] })
export class Review {
  constructor(private readonly db: Postgres) {}

  @Before(Reviewed)
  async record(call: JoinPoint) {
    await this.db.query('INSERT INTO audit VALUES ($1)', [`${call.signature}(${call.args})`]);
  }

  @AfterReturning(Reviewed)
  limit(_call: JoinPoint, total: number) {
    if (total > 100) throw new RangeError(`A total of ${total} is over the limit`);
  }
}

@Injectable({ deps: [Postgres] })
export class Payments {
  constructor(private readonly db: Postgres) {}

  /** Gives the new total. */
  @Reviewed()
  @Transactional()
  async pay(amount: number): Promise<number> {
    await this.db.query('INSERT INTO payments VALUES ($1)', [amount]);
    if (amount <= 0) throw new RangeError('Nothing to pay');
    const { rows } = await this.db.query('SELECT sum(amount)::int AS total FROM payments');
    return rows[0]!.total;
  }
}

/** Lower is further out. */
export function withReview(place: 'inside' | 'outside', pool: pg.Pool): Container {
  return new Container().register(postgres(pool, { order: 10 }), {
    provide: Review,
    useClass: Review,
    order: place === 'inside' ? 20 : 0,
  });
}

if (process.argv[1] === import.meta.filename) {
  const database = await startDatabase();
  const pool = new pg.Pool({ connectionString: database.url });
  await pool.query(SCHEMA);
  const count = async (table: string) => (await pool.query(`TABLE ${table}`)).rowCount;
  for (const place of ['inside', 'outside'] as const) {
    const error = await withReview(place, pool).get(Payments).pay(500).catch(String);
    const kept = `payments ${await count('payments')}, audit ${await count('audit')}`;
    console.log(`Aspect ${place} the transaction. ${error}. Rows kept: ${kept}`);
  }
  await pool.end();
  await database.stop();
}
