import { integer, pgTable, text } from 'drizzle-orm/pg-core';

export const accounts = pgTable('accounts', {
  owner: text().primaryKey(),
  balance: integer().notNull(),
});

export const bonuses = pgTable('bonuses', {
  owner: text().primaryKey(),
});

/** In an application, drizzle-kit's migrations would do this. */
export const CREATE_TABLES = `
  CREATE TABLE accounts (owner text PRIMARY KEY, balance int NOT NULL CHECK (balance >= 0));
  CREATE TABLE bonuses (owner text PRIMARY KEY);
  INSERT INTO accounts VALUES ('checking', 100), ('savings', 0)`;
