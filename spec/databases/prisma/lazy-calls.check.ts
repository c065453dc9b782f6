import { expect } from 'chai';
import { Injectable } from 'proxybeans';
import { Transactional } from 'proxybeans/transactions';
import { expectError, rejectionOf } from '../../support/errors.js';
import { fail, gate } from '../../transactions/harness.js';
import { PrismaFixture } from './fixture.js';

describe('a Prisma call that is awaited elsewhere', () => {
  const fixture = new PrismaFixture();
  const { run, add } = fixture;

  /** One transaction makes a call and commits. Meanwhile another passes it to `use`, and fails. */
  async function handOver<C>(make: () => C, use: (call: C) => unknown): Promise<any> {
    const [made, used] = [gate(), gate()];
    let call!: C;
    const maker = run(async () => {
      call = make();
      made.open();
      await used;
    });
    const user = run(async () => {
      await Promise.all([add(100), made]);
      await use(call);
      fail();
    });
    const error = await rejectionOf(user.finally(used.open));
    await maker;
    return error;
  }

  const calls: Record<string, () => PromiseLike<unknown>> = {
    'a write': () => add(1),
    'a fluent relation': () => add(1).posts(),
    'raw SQL': () => fixture.prisma.$executeRaw`INSERT INTO authors VALUES (1, 'a')`,
    'a call of an extended client': () =>
      fixture.prisma
        .$extends({ query: { $allOperations: ({ args, query }) => query(args) } })
        .author.create({ data: { id: 1, name: 'a' } }),
  };

  for (const [name, make] of Object.entries(calls)) {
    it(`runs in the transaction that made it: ${name}`, async () => {
      expect((await handOver(make, (call) => call)).message).to.equal('planned');
      expect(await fixture.ids()).to.deep.equal([1]);
    });

    it(`is refused once that has ended: ${name}`, async () => {
      const [first, second] = await run(() => [make(), make()]);
      expectError(await rejectionOf(Promise.resolve(first)), 'TRANSACTION_ENDED');
      expectError(await rejectionOf(run(() => second)), 'TRANSACTION_ENDED');
      expect(await fixture.ids()).to.deep.equal([]);
    });
  }

  it('is refused in another transaction’s $transaction([...]), and none of that runs', async () => {
    const batch = (call: ReturnType<typeof add>) => fixture.prisma.$transaction([call, add(2)]);
    expectError(await handOver(() => add(1), batch), 'ILLEGAL_TRANSACTION_STATE', '$transaction');
    const [late] = await run(() => [add(3)]);
    expectError(await rejectionOf(batch(late!)), 'TRANSACTION_ENDED');
    expect(await fixture.ids()).to.deep.equal([]);
  });

  it('joins the transaction that awaits it, if it was made outside any', async () => {
    const [alone, inBatch] = [add(1), add(2)];
    const outcome = run(async () => {
      await alone;
      await fixture.prisma.$transaction([inBatch, add(3)]);
      expect(await fixture.prisma.author.count()).to.equal(3);
      fail();
    });
    expect((await rejectionOf(outcome)).message).to.equal('planned');
    expect(await fixture.ids()).to.deep.equal([]);
  });

  it('is undone with the NESTED call of the same transaction that awaits it', async () => {
    await run(async () => {
      const call = add(1);
      await rejectionOf(run(() => call.then(fail), { propagation: 'NESTED' }));
      await add(2);
    });
    expect(await fixture.ids()).to.deep.equal([2]);
  });

  it('sends nothing unless it is awaited', async () => {
    await run(() => void add(1));
    expect(fixture.sent).to.deep.equal([]);
  });

  it('runs in the @Transactional method that returns it', async () => {
    @Injectable()
    class Authors {
      @Transactional()
      add(id: number) {
        return add(id);
      }

      @Transactional()
      async addLater(id: number) {
        return add(id);
      }
    }
    const authors = fixture.container.get(Authors);
    await Promise.all([authors.add(1), authors.addLater(2)]);
    expect(await fixture.ids()).to.deep.equal([1, 2]);
  });
});
