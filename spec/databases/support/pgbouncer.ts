import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../../../samples/support/database.js';
import { temporaryDirectory } from '../../support/packed.js';
import { startProcess, type Server } from './server-process.js';

/** A PgBouncer on loopback that pools by transaction, in front of a URL from `emptyDatabaseUrl`. */
export async function startPgBouncer(databaseUrl: string): Promise<Server> {
  const { hostname, port, pathname, username, password, searchParams } = new URL(databaseUrl);
  // PgBouncer refuses a client's `options`, so it sets the schema itself.
  const [, schema] = /search_path=(\w+)/.exec(searchParams.get('options')!)!;
  const directory = temporaryDirectory();
  const listenPort = await freePort();
  const [users, settings] = [join(directory, 'users'), join(directory, 'pgbouncer.ini')];
  writeFileSync(users, `"${username}" "${password}"\n`);
  writeFileSync(
    settings,
    `[databases]
pooled = host=${hostname} port=${port} dbname=${pathname.slice(1)} connect_query='SET search_path = ${schema}'
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${listenPort}
unix_socket_dir =
auth_type = plain
auth_file = ${users}
pool_mode = transaction
`,
  );
  // It refuses to run as root.
  const account = process.getuid?.() === 0 ? ['--user=nobody'] : [];
  chmodSync(directory, 0o711);
  const stop = await startProcess('pgbouncer', [...account, settings], 'process up');
  return { url: `postgres://${username}:${password}@127.0.0.1:${listenPort}/pooled`, stop };
}
