import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import { until, useCluster } from '../integrations/pg-boss/support.js';
import { Consumer } from '../support/packed.js';

const LIMIT = 200_000;

describe('real processes, on the packed package', function () {
  this.timeout(LIMIT);
  const cluster = useCluster();
  const running = new Set<ChildProcess>();
  let consumer: Consumer;
  let isOver: boolean;

  before(async () => {
    consumer = await Consumer.create(['pg', 'pg-boss']);
    const source = readFileSync(new URL('instance.ts', import.meta.url), 'utf8');
    const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
    consumer.write('instance.js', transformSync(source, { loader: 'ts', tsconfigRaw }).code);
  });
  beforeEach(() => (isOver = false));
  afterEach(() => {
    isOver = true;
    running.forEach((child) => child.kill('SIGKILL'));
  });

  /** Keeps an instance running, and kills it whenever it stalls. Gives the number of kills. */
  async function supervise(role: string): Promise<number> {
    for (let kills = 0; ; kills++) {
      if (isOver) return kills;
      const args = ['instance.js', role, cluster.url, cluster.schema];
      const child = spawn(process.execPath, args, { cwd: consumer.directory });
      running.add(child);
      let stderr = '';
      child.stderr.on('data', (chunk) => (stderr += chunk));
      child.stdout.once('data', () => child.kill('SIGKILL'));
      const [status, signal] = await once(child, 'close');
      running.delete(child);
      expect(stderr).to.equal('');
      if (signal === 'SIGKILL') continue;
      expect(status).to.equal(0);
      return kills;
    }
  }

  /** Runs instances until `work` is done. They must then close, and end by themselves. */
  async function alongside(roles: string[], work: () => Promise<void>): Promise<number> {
    const supervised = Promise.all(roles.map(supervise));
    await Promise.race([work(), supervised]);
    isOver = true;
    running.forEach((child) => child.stdin!.end());
    return sum(await supervised);
  }

  const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each);
  const column = async (text: string) =>
    (await cluster.pool.query({ text, rowMode: 'array' })).rows.flat();

  it('deliver every committed event of 1,000 and no other, under SIGKILL', async () => {
    await cluster.pool.query(`CREATE SEQUENCE order_ids;
      CREATE TABLE orders (id int PRIMARY KEY);
      CREATE TABLE begun (id int PRIMARY KEY);
      CREATE TABLE heard (id int, pid int, is_faithful bool)`);

    let publisherKills = 0;
    const workerKills = await alongside(['worker', 'worker'], async () => {
      publisherKills = sum(await Promise.all(['publisher', 'publisher'].map(supervise)));
      const unfinished =
        "SELECT id FROM job WHERE name = 'confirm' AND state < 'completed' LIMIT 1";
      await until(async () => (await column(unfinished)).length === 0, LIMIT);
    });

    const committed = await column('SELECT id FROM orders ORDER BY id');
    const heard = await column('SELECT id FROM heard ORDER BY id');
    expect([...new Set(heard)]).to.deep.equal(committed);
    expect(await cluster.states()).to.deep.equal(committed.map(() => 'completed'));
    expect(await column('SELECT id FROM heard WHERE NOT is_faithful')).to.deep.equal([]);

    // A fifth are rolled back, and a kill loses at most a publisher's three open orders.
    expect(committed.filter((id) => id % 5 === 0 || id % 250 === 13)).to.deep.equal([]);
    expect(committed.length).to.be.within(800 - 3 * publisherKills, 796);
    // Each role has eight stalls, of which a kill for an earlier one may prevent a few.
    expect(publisherKills).to.be.at.least(5);
    expect(workerKills).to.be.at.least(5);
    console.log(
      `      ${committed.length} committed, ${heard.length} deliveries, ${publisherKills} publishers and ${workerKills} workers killed`,
    );
  });

  it("run each firing of a cluster schedule once, by pg-boss's own clock", async () => {
    await cluster.pool.query('CREATE TABLE reports (at timestamptz, pid int)');
    const thisMinute = () => Math.floor(Date.now() / 60_000);
    const firstMinute = thisMinute();
    const lateEnough = "SELECT 1 FROM reports HAVING now() - max(at) > '6 s' AND count(*) >= 2";
    await alongside(['clock', 'clock', 'clock'], () =>
      until(async () => (await column(lateEnough)).length > 0, LIMIT),
    );
    // pg-boss also fires for the minute in which it starts.
    const [runs, jobs] = [await column('SELECT pid FROM reports'), await cluster.jobs('report')];
    expect(runs.length).to.be.within(2, thisMinute() - firstMinute + 1);
    expect(jobs.map(({ state }) => state)).to.deep.equal(runs.map(() => 'completed'));
    expect(jobs[0].data).to.deep.equal({ version: 1 });
  });
});
