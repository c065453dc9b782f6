import { expect } from 'chai';
import { PrismaClient } from 'generated-prisma/client.mjs';
import pg from 'pg';
import { postgres } from 'proxybeans/postgres';
import { transactionalPrisma } from 'proxybeans/prisma';
import { Container } from 'proxybeans';
import { TransactionManager } from 'proxybeans/transactions';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fail, gate } from '../../transactions/harness.js';
import { PrismaFixture } from './fixture.js';

const IDS = [1, 2, 3];

/** Gives a function that waits for `count` callers, and lets them all go on in the same tick. */
function barrier(count: number): () => Promise<void> {
  const all = gate();
  return () => {
    if (--count === 0) all.open();
    return all;
  };
}

describe('Prisma’s batches', () => {
  const fixture = new PrismaFixture();
  const { run, add } = fixture;
  const find = (id: number) => fixture.prisma.author.findUnique({ where: { id } });

  /** Three transactions each add an author with a post, and then all call `action` at once. */
  function together<T>(action: (id: number) => PromiseLike<T>): Promise<T[]> {
    const [ready, done] = [barrier(IDS.length), barrier(IDS.length)];
    const each = async (id: number) => {
      const posts = { create: { id, title: `post ${id}` } };
      await fixture.prisma.author.create({ data: { id, name: `author ${id}`, posts } });
      await ready();
      return Promise.resolve(action(id)).finally(done);
    };
    return Promise.all(IDS.map((id) => run(() => each(id))));
  }

  const reads: Record<string, (prisma: PrismaClient, id: number) => PromiseLike<any>> = {
    findUnique: (prisma, id) => prisma.author.findUnique({ where: { id } }),
    findUniqueOrThrow: (prisma, id) => prisma.author.findUniqueOrThrow({ where: { id } }),
    'a fluent relation': (prisma, id) => prisma.post.findUnique({ where: { id } }).author(),
    'a chain of fluent relations': async (prisma, id) =>
      (await prisma.post.findUnique({ where: { id } }).author().posts())?.[0],
    'a read of another shape in each': (prisma, id) =>
      prisma.author.findUnique({
        where: { id },
        select: { id: true, name: id > 1, posts: id > 2 },
      }),
    'a query extension that awaits': (prisma, id) =>
      prisma
        .$extends({ query: { $allOperations: async ({ args, query }) => query(await args) } })
        .author.findUnique({ where: { id } }),
    'a model extension': (prisma, id) =>
      prisma
        .$extends({ model: { author: { one: () => prisma.author.findUnique({ where: { id } }) } } })
        .author.one(),
    '$transaction([...])': async (prisma, id) =>
      (await prisma.$transaction([find(id), find(id + 10)]))[0],
    '$transaction of one call': async (prisma, id) => (await prisma.$transaction([find(id)]))[0],
    '$transaction(callback)': (prisma, id) =>
      prisma.$transaction((tx) => tx.author.findUnique({ where: { id } })),
    $queryRaw: async (prisma, id) =>
      (await prisma.$queryRaw<unknown[]>`SELECT id FROM authors WHERE id = ${id}`)[0],
  };

  for (const [name, read] of Object.entries(reads)) {
    it(`run ${name} in each caller’s own transaction`, async () => {
      const found = await together((id) => read(fixture.prisma, id));
      expect(found.map((row) => row?.id)).to.deep.equal(IDS);
    });
  }

  it('would miss rows without transactionalPrisma', async () => {
    const bare = new PrismaClient({ adapter: fixture.adapter() });
    const found = await together((id) => bare.author.findUnique({ where: { id } }));
    expect(found.filter(Boolean)).to.have.length(1);
    await bare.$disconnect();
  });

  it('are separated in a client that was extended first, and in its parent', async () => {
    const parent = new PrismaClient({ adapter: fixture.adapter() });
    const extended = transactionalPrisma(transactionalPrisma(parent.$extends({})));
    const found = await together((id) =>
      Promise.all([
        parent.author.findUnique({ where: { id } }),
        extended.post.findUnique({ where: { id } }),
      ]),
    );
    expect(found.flat().map((row) => row?.id)).to.deep.equal([1, 1, 2, 2, 3, 3]);
    await parent.$disconnect();
  });

  it('keep the writes of $transaction([...]) with their caller', async () => {
    const ready = barrier(IDS.length);
    const each = async (id: number) => {
      await ready();
      await fixture.prisma.$transaction([add(id), add(id + 10)]);
      if (id === 1) fail();
    };
    await Promise.allSettled(IDS.map((id) => run(() => each(id))));
    expect(await fixture.ids()).to.deep.equal([2, 3, 12, 13]);
  });

  it('undo all of a $transaction([...]) that fails, and nothing else', async () => {
    await run(async () => {
      await add(1);
      const error = await rejectionOf(fixture.prisma.$transaction([add(2), add(1)]));
      expect(error.code).to.equal('P2002');
      await add(3);
    });
    expect(await fixture.ids()).to.deep.equal([1, 3]);
  });

  for (const first of ['inside', 'outside', 'suspended', 'late'] as const) {
    it(`keep callers apart when the first is ${first}`, async () => {
      const turns = { inside: gate(), outside: gate(), suspended: gate(), late: gate() };
      const read = (who: keyof typeof turns) => turns[who].then(() => find(1));
      const written = gate();
      const [late] = await run(() => [rejectionOf(read('late'))]);
      const outside = read('outside');
      const inside = run(async () => {
        await add(1);
        const suspended = run(() => read('suspended'), { propagation: 'NOT_SUPPORTED' });
        written.open();
        return Promise.all([read('inside'), suspended, outside]);
      });
      await written;
      for (const turn of [turns[first], ...Object.values(turns)]) turn.open();
      expect((await inside).map((row) => row?.id)).to.deep.equal([1, undefined, undefined]);
      expectError(await late, 'TRANSACTION_ENDED');
    });
  }

  it('follow their own database’s transaction, not the innermost of another', async () => {
    const other = new pg.Pool({ connectionString: fixture.database.url });
    const manager = new Container().register(postgres(other)).get(TransactionManager);
    const ready = barrier(IDS.length);
    const read = (id: number) => manager.run(() => ready().then(() => find(id)));
    const found = await manager.run(() => together(read)).finally(() => other.end());
    expect(found.map((row) => row?.id)).to.deep.equal(IDS);
  });

  it('still make one statement of one transaction’s reads, and of those outside any', async () => {
    await Promise.all(IDS.map(add));
    fixture.sent = [];
    const findAll = () => Promise.all(IDS.map(find));
    const found = await Promise.all([findAll(), run(findAll), findAll()]);
    expect(found.flat().map((row) => row?.id)).to.deep.equal([...IDS, ...IDS, ...IDS]);
    expect(fixture.sent).to.have.length(2);
  });
});
