import { Injectable } from 'proxybeans';
import { TransactionalEventListener } from 'proxybeans/transactions';
import { OrderPlaced } from './orders.js';
import { RequestLog } from './request-log.js';

@Injectable({ deps: [RequestLog] })
export class Confirmations {
  constructor(private readonly log: RequestLog) {}

  /** The place to send an email: it never hears of an order that rolls back. */
  @TransactionalEventListener(OrderPlaced, { phase: 'AFTER_COMMIT' })
  confirm({ id, customer }: OrderPlaced): void {
    this.log.note(`heard OrderPlaced: order ${id} is confirmed to ${customer}`);
  }
}
