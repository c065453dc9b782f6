import { expect } from 'chai';
import fc from 'fast-check';
import { Injectable } from 'proxybeans';
import { Transaction, Transactional } from 'proxybeans/transactions';
import { fail, ignore } from '../harness.js';
import { BAD_SQL, type App, type Subject } from './subject.js';

const ACCOUNTS = 50;
const BALANCE = 1000;
const ERRORS = ['throw', 'bad SQL', 'caught SQL', 'joined', 'nested'];
const KILLS = ['suicide', 'kill'];

function sample(count: number, troubles: string[]) {
  const transfer = fc.record({
    from: fc.nat(ACCOUNTS - 1),
    to: fc.nat(ACCOUNTS - 1),
    amount: fc.integer({ min: 1, max: 100 }),
    trouble: fc.oneof(
      { weight: 4, arbitrary: fc.constant('none') },
      { weight: 1, arbitrary: fc.constantFrom(...troubles) },
    ),
  });
  return fc.sample(fc.noBias(transfer), { seed: 2000, numRuns: count });
}

type Transfer = ReturnType<typeof sample>[number];

async function createTables({ observe }: Subject): Promise<void> {
  const rows = Array.from({ length: ACCOUNTS }, (_, id) => `(${id}, ${BALANCE})`);
  await observe('CREATE TABLE accounts (id int PRIMARY KEY, balance int)');
  await observe('CREATE TABLE ledger (transfer int, account int, amount int)');
  await observe(`INSERT INTO accounts VALUES ${rows.join(', ')}`);
}

/** Makes all the transfers at once. `announced` are those whose `afterCommit` ran. */
async function perform(all: Transfer[], subject: Subject, { container, query, run, nested }: App) {
  const connections = subject.dialect.connections!;
  const announced = new Set<number>();
  let lastKill: Promise<unknown> = Promise.resolve();

  const add = (account: number, amount: number) =>
    query('UPDATE accounts SET balance = balance + $1 WHERE id = $2', [amount, account]);
  async function post(transfer: number, account: number, amount: number) {
    await add(account, amount);
    await query('INSERT INTO ledger VALUES ($1, $2, $3)', [transfer, account, amount]);
  }
  const killOwn = async () => connections.kill((await query(connections.own))[0].id);
  const troubles: Record<string, (id: number, account: number) => unknown> = {
    none: ignore,
    throw: fail,
    'bad SQL': () => query(BAD_SQL),
    'caught SQL': () => query(BAD_SQL).catch(ignore),
    joined: () => run(fail).catch(ignore),
    nested: (id, account) =>
      nested(() => post(id, account, 7).then(() => query(BAD_SQL))).catch(ignore),
    suicide: async () => query(await killOwn()),
    async kill() {
      const sql = await killOwn();
      lastKill = lastKill
        .then(() => subject.observe(sql))
        .catch((error) => {
          // MariaDB's answer where another kill came first.
          if (error.code !== 'ER_NO_SUCH_THREAD') throw error;
        });
    },
  };
  @Injectable()
  class Bank {
    @Transactional()
    async transfer(id: number, { from, to, amount, trouble }: Transfer) {
      Transaction.current()!.afterCommit(() => announced.add(id));
      // Locks the two accounts in one order, so that there is no deadlock.
      await add(Math.min(from, to), 0);
      await add(Math.max(from, to), 0);
      await post(id, from, -amount);
      await troubles[trouble]!(id, from);
      await post(id, to, amount);
    }
  }

  const bank = container.get(Bank);
  const outcomes = await Promise.allSettled(all.map((each, id) => bank.transfer(id, each)));
  await lastKill;
  return { outcomes, announced };
}

async function expectBalancedBooks({ observe }: Subject): Promise<void> {
  const [{ total }] = await observe('SELECT sum(balance) AS total FROM accounts');
  expect(Number(total)).to.equal(ACCOUNTS * BALANCE);
  const unexplained = `SELECT id FROM accounts WHERE balance <> ${BALANCE} +
    (SELECT coalesce(sum(amount), 0) FROM ledger WHERE account = id)`;
  expect(await observe(unexplained)).to.deep.equal([]);
  const halves = 'SELECT transfer FROM ledger GROUP BY 1 HAVING count(*) <> 2 OR sum(amount) <> 0';
  expect(await observe(halves)).to.deep.equal([]);
}

export function transfers(subject: Subject, count: number): void {
  const canKill = subject.dialect.connections !== undefined;
  const troubles = canKill ? [...ERRORS, ...KILLS] : ERRORS;
  const harmless = ['none', 'nested'];
  if (subject.dialect.name !== 'postgres') harmless.push('caught SQL');
  const through = canKill ? 'errors and killed connections' : 'errors';

  it(`${count} keep the total, with none half written, through ${through}`, async function () {
    this.timeout(120_000);
    const all = sample(count, troubles);
    const countOf = (...kinds: string[]) => all.filter((t) => kinds.includes(t.trouble)).length;
    for (const trouble of troubles) expect(countOf(trouble)).to.be.above(count / 70);
    await createTables(subject);

    const { outcomes, announced } = await perform(all, subject, await subject.appOnPoolOf(10));

    await expectBalancedBooks(subject);
    const ledger = await subject.observe('SELECT transfer FROM ledger');
    const written = new Set(ledger.map(({ transfer }) => transfer));
    outcomes.forEach((outcome, id) => {
      const isDone = outcome.status === 'fulfilled';
      expect(announced.has(id), `the callback of transfer ${id}`).to.equal(isDone);
      if (!isDone && outcome.reason.code === 'COMMIT_UNCERTAIN') return;
      expect(written.has(id), `transfer ${id}`).to.equal(isDone);
      if (isDone) expect(all[id]!.trouble).to.be.oneOf([...harmless, 'kill']);
    });
    // A kill may land after its transaction, on the next transfer.
    expect(written.size).to.be.at.least(countOf(...harmless) - countOf('kill'));
  });
}
