import { ROWS } from '../rows/index.js';
import { startChild } from '../support/child.js';

const CONTENDER = new URL('contender.js', import.meta.url);
const SCHEDULE = { warmUpMs: 400, rounds: 16, roundMs: 20 };

/** One process per contender. They take turns, and each round starts with a different one. */
async function launch(rowName, execPath, { warmUpMs, rounds, roundMs }, samples) {
  const names = Object.keys(samples);
  const options = {
    execPath,
    execArgv: ROWS[rowName].nodeFlags ?? [],
    env: { ...process.env, NODE_ENV: 'production', BENCH_MAIN_NODE: process.execPath },
  };
  const children = [];
  try {
    for (const name of names) {
      children.push(startChild(CONTENDER, [rowName, name], options));
      await children.at(-1).ask({ ms: warmUpMs });
    }
    for (let round = 0; round < rounds; round++) {
      for (let turn = 0; turn < names.length; turn++) {
        const index = (round + turn) % names.length;
        samples[names[index]].push(await children[index].ask({ ms: roundMs }));
      }
    }
  } finally {
    await Promise.all(children.map((child) => child.stop()));
  }
}

/** One run of a row, in new processes: each contender's samples, one for each round. */
export async function measureRow(rowName, execPath) {
  const row = ROWS[rowName];
  const samples = Object.fromEntries(Object.keys(row.contenders).map((name) => [name, []]));
  await launch(rowName, execPath, { ...SCHEDULE, ...row.schedule }, samples);
  return samples;
}
