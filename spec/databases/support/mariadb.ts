import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { createConnection } from 'mysql2/promise';
import { freePort } from '../../../samples/support/database.js';
import { temporaryDirectory } from '../../support/packed.js';
import { startProcess, type Server } from './server-process.js';

/** A throwaway MariaDB on loopback. */
export async function startMariaDb(): Promise<Server> {
  const directory = temporaryDirectory();
  const password = randomBytes(16).toString('hex');
  const port = await freePort();
  const settings = [
    '--no-defaults',
    `--user=${userInfo().username}`,
    `--datadir=${join(directory, 'data')}`,
    '--innodb-log-file-size=16M',
    '--innodb-flush-log-at-trx-commit=0',
    '--skip-name-resolve',
  ];
  execFileSync('mariadb-install-db', [...settings, '--skip-test-db'], { stdio: 'pipe' });
  writeFileSync(
    join(directory, 'account.sql'),
    `GRANT ALL ON *.* TO checks@'127.0.0.1' IDENTIFIED BY '${password}' WITH GRANT OPTION;\n`,
  );
  const stop = await startProcess(
    'mariadbd',
    [
      ...settings,
      '--bind-address=127.0.0.1',
      `--port=${port}`,
      `--socket=${join(directory, 'socket')}`,
      `--init-file=${join(directory, 'account.sql')}`,
      '--character-set-server=utf8mb4',
    ],
    'ready for connections',
  );
  return { url: `mysql://checks:${password}@127.0.0.1:${port}`, stop };
}

/** The URL of a new, empty database on the server that `run` started. */
export async function emptyMysqlUrl(): Promise<string> {
  if (!process.env.MYSQL_URL) throw new Error('Run this check through spec/databases/run.');
  const url = new URL(process.env.MYSQL_URL);
  const database = `proxybeans_${randomBytes(8).toString('hex')}`;
  const connection = await createConnection(url.href);
  await connection.query(`CREATE DATABASE ${database}`).finally(() => connection.end());
  url.pathname = database;
  return url.href;
}
