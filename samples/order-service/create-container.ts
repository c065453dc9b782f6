import type { Pool } from 'pg';
import { Container } from 'proxybeans';
import { postgres } from 'proxybeans/postgres';
import { Audit } from './audit.js';
import { Confirmations } from './confirmations.js';
import { Orders } from './orders.js';
import { Print } from './request-log.js';
import { Schema } from './schema.js';

/** The container, not yet started, so that a test can still override its beans. */
export function createContainer(
  pool: Pool,
  print: (text: string) => void = console.log,
): Container {
  // An order holds one connection while REQUIRES_NEW takes another, so one must always be left.
  const properties = { concurrentOrders: Math.max(1, pool.options.max - 1) };
  return new Container({ properties }).register(
    postgres(pool, { order: 30 }),
    { provide: Print, useValue: print },
    Schema,
    Audit,
    Orders,
    Confirmations,
  );
}
