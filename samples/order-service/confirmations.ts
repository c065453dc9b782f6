import { Injectable } from 'proxybeans';
import { DurableEventListener } from 'proxybeans/pg-boss';
import { Postgres } from 'proxybeans/postgres';
import { OrderPlaced } from './orders.js';
import { Print } from './request-log.js';

@Injectable({ deps: [Postgres, Print] })
export class Confirmations {
  constructor(
    private readonly db: Postgres,
    private readonly print: (text: string) => void,
  ) {}

  /**
   * The place to send an email. It gets every order that commits, even if the process dies first,
   * and none that rolls back. It may get one twice, so it goes by the order's id.
   */
  @DurableEventListener(OrderPlaced, { name: 'confirm-order' })
  async confirm({ id, customer }: OrderPlaced): Promise<void> {
    const sql = 'INSERT INTO confirmations VALUES ($1, $2) ON CONFLICT DO NOTHING';
    const { rowCount } = await this.db.query(sql, [id, customer]);
    if (rowCount === 1) this.print(`Confirmed order ${id} to ${customer}`);
  }
}
