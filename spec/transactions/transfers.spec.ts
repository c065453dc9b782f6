import { expect } from 'chai';
import fc from 'fast-check';
import { Injectable } from 'proxybeans';
import { Transaction, Transactional } from 'proxybeans/transactions';
import { describeOnEachDriver } from './backends.js';
import { harness, ignore } from './harness.js';

const ACCOUNTS = 50;
const BALANCE = 1000;
const TROUBLES = ['throw', 'bad SQL', 'caught SQL', 'joined', 'nested', 'suicide', 'kill'] as const;

const transfers = fc.sample(
  fc.noBias(
    fc.record({
      from: fc.nat(ACCOUNTS - 1),
      to: fc.nat(ACCOUNTS - 1),
      amount: fc.integer({ min: 1, max: 100 }),
      trouble: fc.oneof(
        { weight: 4, arbitrary: fc.constant('none') },
        { weight: 1, arbitrary: fc.constantFrom(...TROUBLES) },
      ),
    }),
  ),
  { seed: 2000, numRuns: 2000 },
);

describeOnEachDriver('2,000 concurrent transfers on a pool of 10', (fixture) => {
  it('keep the total, with none half written, through errors and killed connections', async function () {
    this.timeout(120_000);
    const backend = await fixture.open({ max: 10 });
    // A kill may land after its transaction, on an idle client or on the next transfer.
    backend.pool.on('error', ignore);
    const { container, query, run, nested } = harness(backend);
    await query('CREATE TABLE accounts (id int PRIMARY KEY, balance int)');
    await query('CREATE TABLE ledger (transfer int, account int, amount int)');
    await query(`INSERT INTO accounts SELECT generate_series(0, ${ACCOUNTS - 1}), ${BALANCE}`);
    const announced: number[] = [];
    let kills: Promise<unknown> = Promise.resolve();

    async function post(transfer: number, account: number, amount: number) {
      await query('UPDATE accounts SET balance = balance + $2 WHERE id = $1', [account, amount]);
      await query('INSERT INTO ledger VALUES ($1, $2, $3)', [transfer, account, amount]);
    }
    const troubles: Record<string, (id: number, account: number) => unknown> = {
      none: ignore,
      throw: () => Promise.reject(new Error('planned')),
      'bad SQL': () => query('SELECT 1 / 0'),
      'caught SQL': () => query('SELECT 1 / 0').catch(ignore),
      joined: () => run(() => Promise.reject(new Error('planned'))).catch(ignore),
      nested: (id, account) =>
        nested(() => post(id, account, 7).then(() => query('SELECT 1 / 0'))).catch(ignore),
      suicide: () => query('SELECT pg_terminate_backend(pg_backend_pid())'),
      async kill() {
        const [{ pid }] = await query('SELECT pg_backend_pid() AS pid');
        kills = kills.then(() => fixture.observer.query('SELECT pg_terminate_backend($1)', [pid]));
      },
    };
    @Injectable()
    class Bank {
      @Transactional()
      async transfer(id: number, { from, to, amount, trouble }: (typeof transfers)[number]) {
        Transaction.current()!.afterCommit(() => announced.push(id));
        await query('SELECT 1 FROM accounts WHERE id IN ($1, $2) ORDER BY id FOR UPDATE', [
          from,
          to,
        ]);
        await post(id, from, -amount);
        await troubles[trouble]!(id, from);
        await post(id, to, amount);
      }
    }

    const bank = container.get(Bank);
    const outcomes = await Promise.allSettled(transfers.map((each, id) => bank.transfer(id, each)));
    await kills;

    const select = async (sql: string) => (await fixture.observer.query(sql)).rows;
    const [{ total }] = await select('SELECT sum(balance)::int AS total FROM accounts');
    expect(total).to.equal(ACCOUNTS * BALANCE);
    const unexplained = await select(`SELECT id FROM accounts WHERE balance <> ${BALANCE} +
      (SELECT coalesce(sum(amount), 0) FROM ledger WHERE account = id)`);
    expect(unexplained).to.deep.equal([]);
    const halves =
      'SELECT transfer FROM ledger GROUP BY 1 HAVING count(*) <> 2 OR sum(amount) <> 0';
    expect(await select(halves)).to.deep.equal([]);

    const written = new Set((await select('SELECT transfer FROM ledger')).map((r) => r.transfer));
    outcomes.forEach((outcome, id) => {
      const isDone = outcome.status === 'fulfilled';
      expect(announced.includes(id), `the callback of transfer ${id}`).to.equal(isDone);
      if (!isDone && outcome.reason.code === 'COMMIT_UNCERTAIN') return;
      expect(written.has(id), `transfer ${id}`).to.equal(isDone);
      if (isDone) expect(transfers[id]!.trouble).to.be.oneOf(['none', 'nested', 'kill']);
    });
    const count = (...kinds: string[]) => transfers.filter((t) => kinds.includes(t.trouble)).length;
    for (const trouble of TROUBLES) expect(count(trouble)).to.be.above(30);
    expect(written.size).to.be.at.least(count('none', 'nested') - count('kill'));
  });
});
