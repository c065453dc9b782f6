import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { measureRow } from './harness/measure-row.js';
import { printGoals, printMachine, printRow } from './harness/report.js';
import { ROWS } from './rows/index.js';

const RUNNING = process.versions.node.split('.')[0];
const PACKAGED_NODE = `node_modules/node24/bin/node${process.platform === 'win32' ? '.exe' : ''}`;
/** Executables by major version. */
const NODES = {
  24: fileURLToPath(new URL(PACKAGED_NODE, import.meta.url)),
  [RUNNING]: process.execPath,
};

const USAGE = `Usage: node bench/run.js [row...] [--node ${Object.keys(NODES).join(',')}] [--runs 5]

  --node   the versions of Node to run on; all by default
  --runs   how many whole runs to make; 5 by default
  --quick  the same as --runs 1: rough figures, sooner

Rows:
${Object.entries(ROWS)
  .map(([name, { title }]) => `  ${name.padEnd(9)} ${title}`)
  .join('\n')}`;

function choose(kind, wanted, known) {
  const unknown = wanted.find((name) => !Object.hasOwn(known, name));
  if (unknown !== undefined) throw new Error(`There is no ${kind} "${unknown}".`);
  return wanted.length > 0 ? [...new Set(wanted)] : Object.keys(known);
}

function readArguments() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      node: { type: 'string', multiple: true, default: [] },
      runs: { type: 'string', default: '5' },
      quick: { type: 'boolean', default: false },
      help: { type: 'boolean', default: false },
    },
  });
  const majors = values.node.flatMap((list) => list.split(','));
  const nodes = choose('Node', majors, NODES).map((major) => ({ major, path: NODES[major] }));
  const runs = values.quick ? 1 : Number(values.runs);
  if (!Number.isInteger(runs) || runs < 1) throw new Error('--runs takes a whole number from 1.');
  return { ...values, runs, nodes, rows: choose('row', positionals, ROWS) };
}

async function startDatabase() {
  const { tsImport } = await import('tsx/esm/api');
  return (await tsImport('../samples/support/database.ts', import.meta.url)).startDatabase();
}

async function run({ rows, nodes, runs }) {
  const missing = nodes.find(({ path }) => !existsSync(path));
  if (missing) throw new Error(`Node ${missing.major} is not installed: npm ci --prefix bench`);
  printMachine(nodes, runs);
  const database = rows.some((name) => ROWS[name].needsDatabase)
    ? await startDatabase()
    : undefined;
  if (database) process.env.BENCH_DATABASE_URL = database.url;
  // By row, then by Node, then by run. A run goes through every row, so a slow spell spoils only one.
  const results = rows.map((name) => ({ name, row: ROWS[name], samples: nodes.map(() => []) }));
  for (let count = 1; count <= runs; count++) {
    for (const { name, samples } of results) {
      console.error(`run ${count} of ${runs}: ${name}`);
      for (const [index, { path }] of nodes.entries())
        samples[index].push(await measureRow(name, path));
    }
    // So that a benchmark which is stopped early has given its figures.
    if (count < runs) printGoals(results, nodes, `Ratios after ${count} of ${runs} runs`);
  }
  await database?.stop();
  for (const result of results) printRow(result, nodes);
  printGoals(results, nodes);
}

let options;
try {
  options = readArguments();
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  process.exit(2);
}
if (options.help) console.log(USAGE);
else await run(options);
