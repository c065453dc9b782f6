import { drizzle } from 'drizzle-orm/node-postgres';
import type pg from 'pg';
import { Container } from 'proxybeans';
import { postgres, transactionalPool } from 'proxybeans/postgres';
import { Accounts, Bank, Db } from './bank.js';

export function createContainer(pool: pg.Pool): Container {
  const db = drizzle(transactionalPool(pool));
  return new Container().register(postgres(pool), { provide: Db, useValue: db }, Accounts, Bank);
}
