// Runs Mocha beside a PostgreSQL and a MariaDB. DATABASE_URL and MYSQL_URL name servers to use instead.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startDatabase } from '../../../samples/support/database.js';
import { startMariaDb } from './mariadb.js';

const mariaDb = process.env.MYSQL_URL ? undefined : await startMariaDb();
const postgres = process.env.DATABASE_URL ? undefined : await startDatabase();
const mocha = spawn('npx', ['mocha', ...process.argv.slice(2)], {
  stdio: 'inherit',
  env: {
    ...process.env,
    // Without the schema that it came with: each check makes its own.
    ...(postgres && { DATABASE_URL: postgres.url.split('?')[0] }),
    ...(mariaDb && { MYSQL_URL: mariaDb.url }),
  },
});
const [status] = await once(mocha, 'exit');
await Promise.all([mariaDb?.stop(), postgres?.stop()]);
process.exitCode = status ?? 1;
