import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { GIVE_UP_MS } from './plan.js';

const HEAP_RUN = fileURLToPath(new URL('heap-run.js', import.meta.url));
const CAP_MIB = 24;
/** The cap alone would let a container leak a kilobyte. */
const MOST_GROWTH_KIB = 128;
/** Optimized code lives in the heap too, and adds up to 800 KiB at times of V8's choosing. */
const NO_OPTIMIZER = ['--no-opt', '--no-maglev'];

const RUNS = {
  requests: { title: 'a million requests', count: 1_000_000 },
  handles: { title: 'a million handles of a custom scope', count: 1_000_000 },
  prototypes: { title: 'a million prototypes', count: 1_000_000 },
  containers: { title: '10,000 containers over the same classes', count: 10_000 },
};

/** Gives how much the live heap grew, in KiB, after the first fifth of the work. */
async function runCapped(workload, count, leak = 'none') {
  const flags = [`--max-old-space-size=${CAP_MIB}`, '--max-semi-space-size=4', '--expose-gc'];
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [...flags, ...NO_OPTIMIZER, HEAP_RUN, workload, String(count), leak],
    // Running out of memory may leave a core file.
    { cwd: tmpdir(), timeout: GIVE_UP_MS },
  );
  const { completed, growth } = JSON.parse(stdout);
  assert.equal(completed, count);
  return Math.round(growth / 1024);
}

async function staysLevel(workload, count, leak) {
  const growth = await runCapped(workload, count, leak);
  assert.ok(growth <= MOST_GROWTH_KIB, `The live heap grew by ${growth} KiB.`);
  return `the live heap changed by ${growth} KiB`;
}

async function diesOfLeak(workload, count) {
  await assert.rejects(runCapped(workload, count, 'all'), { stderr: /heap out of memory/ });
  return 'it ran out of memory';
}

export const heapChecks = {
  ...Object.fromEntries(
    Object.entries(RUNS).flatMap(([workload, { title, count }]) => [
      [`${title} in a heap of ${CAP_MIB} MiB`, () => staysLevel(workload, count)],
      [`the same heap cannot hold ${workload} that are kept`, () => diesOfLeak(workload, count)],
    ]),
  ),
  async 'the heap check catches a leak that fits under the cap'() {
    await assert.rejects(staysLevel('prototypes', 200_000, 'slight'), /The live heap grew/);
    return 'it noticed 8 bytes for each prototype';
  },
};
