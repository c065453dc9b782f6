import { ROWS } from '../rows/index.js';
import { startChild } from '../support/child.js';

const CONTENDER = new URL('contender.js', import.meta.url);
/** Two processes can optimise the same code differently, so each contender is launched afresh. */
const SCHEDULE = { launches: 3, warmUpMs: 400, rounds: 20, roundMs: 20 };
const QUICK = { launches: 1, rounds: 3 };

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

/** Each contender's samples, one for each round. */
export async function measureRow(rowName, execPath, quick) {
  const row = ROWS[rowName];
  const schedule = { ...SCHEDULE, ...row.schedule, ...(quick && QUICK) };
  const samples = Object.fromEntries(Object.keys(row.contenders).map((name) => [name, []]));
  for (let count = 0; count < schedule.launches; count++) {
    await launch(rowName, execPath, schedule, samples);
  }
  return samples;
}
