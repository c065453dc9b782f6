import { Injectable } from 'proxybeans';
import { Postgres } from 'proxybeans/postgres';
import { Transactional } from 'proxybeans/transactions';

export class OutOfStock extends Error {
  constructor(sku: string) {
    super(`Not enough ${sku} in stock`);
  }
}

@Injectable({ deps: [Postgres] })
export class Stock {
  constructor(private readonly db: Postgres) {}

  async priceOf(sku: string): Promise<number> {
    const sql = 'SELECT price FROM stock WHERE sku = $1';
    const [row] = (await this.db.query<{ price: number }>(sql, [sku])).rows;
    if (row === undefined) throw new OutOfStock(sku);
    return row.price;
  }

  @Transactional({ propagation: 'MANDATORY' })
  async take(sku: string, quantity: number): Promise<void> {
    const sql = 'UPDATE stock SET quantity = quantity - $2 WHERE sku = $1 AND quantity >= $2';
    const { rowCount } = await this.db.query(sql, [sku, quantity]);
    if (rowCount === 0) throw new OutOfStock(sku);
  }
}
