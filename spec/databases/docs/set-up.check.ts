import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { sql as drizzleSql } from 'drizzle-orm';
import { sql as kyselySql } from 'kysely';
import { TransactionManager } from 'proxybeans/transactions';
import { rejectionOf } from '../../support/errors.js';
import { fail } from '../../transactions/harness.js';
import { mariaDb, postgreSql } from '../conformance/servers.js';

const PAGE = readFileSync(new URL('../../../docs/transaction-drivers.md', import.meta.url), 'utf8');
const INSERT = "INSERT INTO entries VALUES ('a')";

/** By the names that the page gives the clients. */
const WRITERS: Record<string, (client: any) => PromiseLike<unknown>> = {
  db: (db) => db.execute(drizzleSql.raw(INSERT)),
  kysely: (kysely) => kyselySql.raw(INSERT).execute(kysely),
  sql: (sql) => sql.raw(INSERT),
  prisma: (prisma) => prisma.$executeRawUnsafe(INSERT),
};

/** Runs the `js` block beneath a heading, and gives its constants. */
async function runBlock(heading: string, url: string): Promise<any> {
  const [, block] = /```js\n([^]*?)```/.exec(PAGE.slice(PAGE.indexOf(`### ${heading}\n`)))!;
  const source = block!
    .replaceAll(/^const /gm, 'export const ')
    .replace('process.env.DATABASE_URL', JSON.stringify(url))
    .replace('./generated/prisma/client.js', 'generated-prisma/client.mjs');
  const container =
    "import { Container } from 'proxybeans'; export const container = new Container();";
  // Here, so that it finds this package's libraries.
  const file = new URL(`${heading.replaceAll(' ', '-')}.mjs`, import.meta.url);
  writeFileSync(file, `${container}\n${source}`);
  return import(file.href).finally(() => rmSync(file));
}

describe('the set-up in docs/transaction-drivers.md', () => {
  for (const [heading, server, names] of [
    ['On PostgreSQL', postgreSql, ['db', 'kysely', 'sql', 'prisma']],
    ['On MySQL and MariaDB', mariaDb, ['db', 'kysely', 'sql']],
  ] as const) {
    it(`puts every library in one transaction: ${heading}`, async () => {
      const database = await server.open();
      await database.observe('CREATE TABLE entries (name text)');
      const block = await runBlock(heading, database.url);
      try {
        const manager = block.container.get(TransactionManager);
        const writeAll = () => Promise.all(names.map((name) => WRITERS[name]!(block[name])));
        const error = await rejectionOf(manager.run(() => writeAll().then(fail)));
        expect(error.message).to.equal('planned');
        await manager.run(writeAll);
        expect(await database.observe('SELECT * FROM entries')).to.have.length(names.length);
      } finally {
        await Promise.all([block.kysely.destroy(), database.close()]);
      }
    });
  }
});
