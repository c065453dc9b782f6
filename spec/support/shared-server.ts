import { startDatabase, type Database } from '../../samples/support/database.js';

let database: Database | undefined;

/** Mocha calls this before it starts the workers, which inherit the URL and add schemas of their own. */
export async function mochaGlobalSetup(): Promise<void> {
  if (process.env.DATABASE_URL) return;
  database = await startDatabase();
  process.env.DATABASE_URL = database.url.split('?')[0];
}

export async function mochaGlobalTeardown(): Promise<void> {
  await database?.stop();
}
