// Runs Mocha beside a PostgreSQL and a MariaDB. DATABASE_URL and MYSQL_URL name servers to use instead.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startDatabase } from '../../../samples/support/database.js';
import { startMariaDb } from './mariadb.js';

/** The conformance suite is apart, as it sets off warnings that a process gives only once. */
const EVERY_CHECK = [
  ['--parallel', '--jobs', '3', 'spec/databases/conformance/*.check.ts'],
  ['--no-parallel', 'spec/databases/!(node_modules|conformance)/**/*.check.ts'],
];

const mariaDb = process.env.MYSQL_URL ? undefined : await startMariaDb();
const postgres = process.env.DATABASE_URL ? undefined : await startDatabase();
const env = {
  ...process.env,
  // Without the schema that it came with: each check makes its own.
  ...(postgres && { DATABASE_URL: postgres.url.split('?')[0] }),
  ...(mariaDb && { MYSQL_URL: mariaDb.url }),
};

async function passes(args: string[]): Promise<boolean> {
  const [status] = await once(spawn('npx', ['mocha', ...args], { stdio: 'inherit', env }), 'exit');
  return status === 0;
}

const given = process.argv.slice(2);
const results = await Promise.all((given.length > 0 ? [given] : EVERY_CHECK).map(passes));
await Promise.all([mariaDb?.stop(), postgres?.stop()]);
process.exitCode = results.includes(false) ? 1 : 0;
