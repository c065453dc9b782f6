import { startDatabase, type Database } from '../../samples/support/database.js';
import { completeCoverage } from './coverage.js';
import { pack } from './tarball.js';

let database: Database;

/** Runs before the workers start. They inherit the URL, and their schemas are removed with this one. */
export async function mochaGlobalSetup(): Promise<void> {
  // Whoever needs the package waits for it, and reports a failure.
  pack().catch(() => {});
  database = await startDatabase();
  process.env.DATABASE_URL = database.url;
  // No spec uses TLS, and every program would read these certificates as it starts.
  delete process.env.NODE_EXTRA_CA_CERTS;
}

export async function mochaGlobalTeardown(): Promise<void> {
  await database.stop();
  await completeCoverage();
}

// Mocha gives a worker one second to exit, which may not do to remove folders and write coverage.
process.prependOnceListener('exit', () => process.on('SIGTERM', () => {}));
