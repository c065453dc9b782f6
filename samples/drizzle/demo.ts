// npx tsx samples/drizzle/demo.ts
import pg from 'pg';
import { startDatabase } from '../support/database.js';
import { Accounts, Bank } from './bank.js';
import { createContainer } from './create-container.js';
import { CREATE_TABLES } from './schema.js';

const database = await startDatabase();
const pool = new pg.Pool({ connectionString: database.url });
await pool.query(CREATE_TABLES);
const container = createContainer(pool);
await container.start();

for (const amount of [500, 30, 30]) {
  const outcome = await container
    .get(Bank)
    .transfer('checking', 'savings', amount)
    .then(
      () => 'committed',
      () => 'rolled back',
    );
  console.log(`Transfer of ${amount}: ${outcome}.`, await container.get(Accounts).balances());
}

await container.close();
await pool.end();
await database.stop();
