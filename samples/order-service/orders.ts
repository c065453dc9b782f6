import { AopContext, EventPublisher, Injectable, Intercept, provider } from 'proxybeans';
import { Postgres } from 'proxybeans/postgres';
import { Transactional } from 'proxybeans/transactions';
import { Audited } from './audit.js';
import { Parcel } from './parcel.js';
import { Logged, RequestLog } from './request-log.js';
import { Stock } from './stock.js';
import { Throttle } from './throttle.js';

/** Quantities by SKU. */
export type Items = Record<string, number>;

export class OrderPlaced {
  constructor(
    readonly id: number,
    readonly customer: string,
    readonly total: number,
  ) {}
}

let services = 0;

/** A singleton. A lower `order` is further out: Logged 10, Throttle 20, transaction 30, Audit 40. */
@Injectable({ deps: [Postgres, Stock, provider(Parcel), EventPublisher, RequestLog] })
@Intercept(Logged, { order: 10 })
export class Orders {
  readonly serial = ++services;

  constructor(
    private readonly db: Postgres,
    private readonly stock: Stock,
    private readonly newParcel: () => Parcel,
    private readonly events: EventPublisher,
    private readonly log: RequestLog,
  ) {}

  @Intercept(Throttle, { order: 20 })
  @Transactional()
  @Audited({ action: 'place order' })
  async place(customer: string, items: Items): Promise<OrderPlaced> {
    this.log.note(`in singleton Orders #${this.serial}, with RequestLog #${this.log.serial}`);

    // Through the proxy, so that its @Transactional applies. `this.recordAttempt()` would skip it.
    this.log.note('calls AopContext.currentProxy(this).recordAttempt()');
    await AopContext.currentProxy(this).recordAttempt(customer);

    // A self-call, which no advice sees.
    this.log.note('calls this.quote()');
    const total = await this.quote(items);

    // Always in one order, so that two transactions cannot deadlock over the stock's rows.
    for (const sku of Object.keys(items).sort()) await this.newParcel().pack(sku, items[sku]!);

    const sql = 'INSERT INTO orders (customer, items, total) VALUES ($1, $2, $3) RETURNING id';
    const { rows } = await this.db.query<{ id: number }>(sql, [customer, items, total]);
    const order = new OrderPlaced(rows[0]!.id, customer, total);
    await this.events.publish(order);
    this.log.note(`stored order ${order.id} and published OrderPlaced`);
    return order;
  }

  async quote(items: Items): Promise<number> {
    let total = 0;
    for (const [sku, quantity] of Object.entries(items)) {
      total += quantity * (await this.stock.priceOf(sku));
    }
    this.log.note(`quoted ${total}`);
    return total;
  }

  /** In a transaction of its own, so that the row stays even if the order fails. */
  @Transactional({ propagation: 'REQUIRES_NEW' })
  async recordAttempt(customer: string): Promise<void> {
    await this.db.query('INSERT INTO attempts VALUES ($1)', [customer]);
    this.log.note('wrote an attempt row');
  }
}
