import { Injectable, PostConstruct } from 'proxybeans';
import { Postgres } from 'proxybeans/postgres';

/** `container.start()` waits for the tables. */
@Injectable({ deps: [Postgres] })
export class Schema {
  constructor(private readonly db: Postgres) {}

  @PostConstruct()
  async create(): Promise<void> {
    await this.db.query(`
      CREATE TABLE IF NOT EXISTS stock (sku text PRIMARY KEY, price int, quantity int);
      CREATE TABLE IF NOT EXISTS orders (id serial PRIMARY KEY, customer text, items jsonb, total int);
      CREATE TABLE IF NOT EXISTS audit (customer text, action text);
      CREATE TABLE IF NOT EXISTS attempts (customer text);
      CREATE TABLE IF NOT EXISTS confirmations (order_id int PRIMARY KEY, customer text);
      INSERT INTO stock VALUES ('mug', 9, 100), ('tea', 4, 100), ('teapot', 25, 1)
        ON CONFLICT DO NOTHING;
    `);
  }
}
