import { eq, sql, TransactionRollbackError } from 'drizzle-orm';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { Injectable, token } from 'proxybeans';
import { Transactional } from 'proxybeans/transactions';
import { accounts, bonuses } from './schema.js';

export const Db = token<NodePgDatabase>('Db');

/** Ordinary Drizzle code. It is passed no transaction, and runs in its caller's. */
@Injectable({ deps: [Db] })
export class Accounts {
  constructor(private readonly db: NodePgDatabase) {}

  async add(owner: string, amount: number): Promise<void> {
    const { rowCount } = await this.db
      .update(accounts)
      .set({ balance: sql`${accounts.balance} + ${amount}` })
      .where(eq(accounts.owner, owner));
    if (rowCount === 0) throw new Error(`There is no account '${owner}'.`);
  }

  /** Inside `@Transactional`, Drizzle's own transaction is a savepoint. */
  async payBonusOnce(owner: string): Promise<void> {
    await this.db
      .transaction(async (tx) => {
        await tx
          .update(accounts)
          .set({ balance: sql`${accounts.balance} + 5` })
          .where(eq(accounts.owner, owner));
        const marked = await tx.insert(bonuses).values({ owner }).onConflictDoNothing().returning();
        if (marked.length === 0) tx.rollback();
      })
      .catch((error: unknown) => {
        if (!(error instanceof TransactionRollbackError)) throw error;
      });
  }

  async balances(): Promise<Record<string, number>> {
    const rows = await this.db.select().from(accounts).orderBy(accounts.owner);
    return Object.fromEntries(rows.map(({ owner, balance }) => [owner, balance]));
  }
}

@Injectable({ deps: [Accounts] })
export class Bank {
  constructor(private readonly accounts: Accounts) {}

  /** The first transfer to an account earns it a bonus. */
  @Transactional()
  async transfer(from: string, to: string, amount: number): Promise<void> {
    await this.accounts.add(to, amount);
    await this.accounts.payBonusOnce(to);
    await this.accounts.add(from, -amount);
  }
}
