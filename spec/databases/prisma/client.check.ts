import { PrismaPg } from '@prisma/adapter-pg';
import { expect } from 'chai';
import { PrismaClient } from 'generated-prisma/client.mjs';
import { Kysely, PostgresDialect } from 'kysely';
import { Injectable } from 'proxybeans';
import { transactionalPool } from 'proxybeans/postgres';
import { transactionalPrisma } from 'proxybeans/prisma';
import { Transactional } from 'proxybeans/transactions';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';
import { fail } from '../../transactions/harness.js';
import { PrismaFixture } from './fixture.js';

describe('transactionalPrisma', () => {
  const fixture = new PrismaFixture();
  const { run, add } = fixture;

  it('lets one method write through Prisma and Kysely, and roll both back', async () => {
    const dialect = new PostgresDialect({ pool: transactionalPool(fixture.pool) });
    const kysely = new Kysely<{ authors: { id: number } }>({ dialect });
    @Injectable()
    class Authors {
      @Transactional()
      async addPair(id: number, end = () => {}) {
        await add(id);
        const next = kysely.selectFrom('authors').where('id', '=', id);
        const { id: seen } = await next.select('id').executeTakeFirstOrThrow();
        await kysely
          .insertInto('authors')
          .values({ id: seen + 1 })
          .execute();
        expect(await fixture.prisma.author.count({ where: { id: id + 1 } })).to.equal(1);
        end();
      }
    }
    const authors = fixture.container.get(Authors);
    await authors.addPair(1);
    expect((await rejectionOf(authors.addPair(3, fail))).message).to.equal('planned');
    expect(await fixture.ids()).to.deep.equal([1, 2]);
  });

  it('makes a savepoint of each nested write, which Prisma runs in a transaction', async () => {
    const withPost = (id: number, post: number) =>
      fixture.prisma.author.create({
        data: { id, name: 'a', posts: { create: { id: post, title: 't' } } },
      });
    const outcomes = await run(async () => {
      await withPost(1, 1);
      return Promise.allSettled([withPost(2, 2), withPost(3, 1), withPost(4, 4), add(5)]);
    });
    expect(outcomes.map((each: any) => each.reason?.code)).to.deep.equal([
      ...[undefined, 'P2002'],
      ...[undefined, undefined],
    ]);
    expect(await fixture.ids()).to.deep.equal([1, 2, 4, 5]);
  });

  it('undoes only $transaction’s work when Prisma’s own timeout ends it', async () => {
    await run(async () => {
      await add(1);
      const endless = fixture.prisma.$transaction(
        async (tx) => {
          await tx.author.create({ data: { id: 2, name: 'a' } });
          for (;;) await tx.$executeRaw`SELECT pg_sleep(0.02)`;
        },
        { timeout: 100 },
      );
      expect((await rejectionOf(endless)).code).to.equal('P2028');
      await add(3);
    });
    expect(await fixture.ids()).to.deep.equal([1, 3]);
  });

  it('works where the adapter names its statements', async () => {
    const names = new Map<string, string>();
    const statementNameGenerator = ({ sql }: { sql: string }) =>
      names.get(sql) ?? names.set(sql, `s${names.size}`).get(sql)!;
    const { schema } = fixture.database;
    const adapter = new PrismaPg(transactionalPool(fixture.pool), {
      schema,
      statementNameGenerator,
    });
    const prisma = transactionalPrisma(new PrismaClient({ adapter }));
    const own = (id: number) =>
      prisma.$transaction((tx) => tx.author.create({ data: { id, name: 'a' } }));
    await own(1);
    await rejectionOf(run(() => own(2).then(fail)));
    await run(() => own(3));
    await prisma.$disconnect();
    expect(await fixture.ids()).to.deep.equal([1, 3]);
  });

  it('refuses a client that would join no transaction', () => {
    for (const source of [fixture.pool, fixture.database.url]) {
      const client = new PrismaClient({ adapter: new PrismaPg(source) });
      const error = thrownBy(() => transactionalPrisma(client));
      expectError(error, 'INVALID_ARGUMENT', 'new PrismaPg(transactionalPool(pool))');
    }
  });
});
