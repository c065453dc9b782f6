import { Injectable } from 'proxybeans';
import { RequestLog } from './request-log.js';
import { Stock } from './stock.js';

let parcels = 0;

/** A prototype: whoever asks for one gets a new one. */
@Injectable({ scope: 'prototype', deps: [Stock, RequestLog] })
export class Parcel {
  readonly serial = ++parcels;

  constructor(
    private readonly stock: Stock,
    private readonly log: RequestLog,
  ) {}

  async pack(sku: string, quantity: number): Promise<void> {
    await this.stock.take(sku, quantity);
    this.log.note(`packed ${quantity} ${sku} in prototype Parcel #${this.serial}`);
  }
}
