import { Container } from 'proxybeans';
import { pgBoss } from 'proxybeans/pg-boss';
import { postgres } from 'proxybeans/postgres';
import { Audit } from './audit.js';
import { Confirmations } from './confirmations.js';
import { Orders } from './orders.js';
import { Print } from './request-log.js';
import { Schema } from './schema.js';
import { Storage } from './storage.js';

/** The container, not yet started, so that a test can still override its beans. */
export function createContainer(
  storage: Storage,
  print: (text: string) => void = console.log,
): Container {
  const { pool, boss } = storage;
  // An order holds one connection while REQUIRES_NEW takes another, so one must always be left.
  const properties = { concurrentOrders: Math.max(1, pool.options.max - 1) };
  return new Container({ properties }).register(
    // It is built first, and so closed last.
    { provide: Storage, useFactory: () => storage, destroy: (built) => built.close() },
    postgres(pool, { order: 30 }),
    pgBoss(boss, pool),
    { provide: Print, useValue: print },
    Schema,
    Audit,
    Orders,
    Confirmations,
  );
}
