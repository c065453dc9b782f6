import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync } from 'node:fs';
import { expect } from 'chai';
import pg from 'pg';
import { rejectionOf } from '../../support/errors.js';
import { ROOT, temporaryDirectory } from '../../support/packed.js';
import { emptyDatabaseUrl } from '../../support/postgres.js';

const PROGRAM = `
  import { startDatabase } from './samples/support/database.ts';
  console.log((await startDatabase()).url);
  process.stdin.resume();`;

async function schemaAt(url: string): Promise<string | null> {
  const client = new pg.Client(url);
  await client.connect();
  const { rows } = await client.query('SELECT current_schema()').finally(() => client.end());
  return rows[0].current_schema;
}

describe('the samples’ database', function () {
  this.timeout(60_000);

  /** Runs a program that holds a database, ends it, and gives the URL that it had. */
  async function useAndEnd(DATABASE_URL: string, signal: NodeJS.Signals | undefined) {
    const TMPDIR = temporaryDirectory();
    chmodSync(TMPDIR, 0o755);
    const child = spawn(process.execPath, ['--import=tsx', '--input-type=module', '-e', PROGRAM], {
      cwd: ROOT,
      env: { ...process.env, TMPDIR, DATABASE_URL, TSX_DISABLE_CACHE: '1' },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    const exit = once(child, 'exit');
    const url = String(await once(child.stdout, 'data')).trim();
    try {
      expect(await schemaAt(url)).to.match(/^proxybeans_/);
    } finally {
      if (signal) child.kill(signal);
      else child.stdin.end();
    }
    expect((await exit)[0]).to.equal(signal ? 130 : 0);
    expect(readdirSync(TMPDIR).filter((name) => name.startsWith('proxybeans'))).to.deep.equal([]);
    return url;
  }

  for (const signal of [undefined, 'SIGINT'] as const) {
    it(`leaves no server and no files after ${signal ?? 'a normal end'}`, async () => {
      const url = await useAndEnd('', signal);
      expect((await rejectionOf(schemaAt(url))).code).to.equal('ECONNREFUSED');
    });

    it(`drops only its own schema from DATABASE_URL after ${signal ?? 'a normal end'}`, async () => {
      const given = await emptyDatabaseUrl();
      expect(await schemaAt(await useAndEnd(given, signal))).to.equal(null);
      expect(await schemaAt(given)).to.be.a('string');
    });
  }
});
