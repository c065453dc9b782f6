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

const USAGE = `Usage: node bench/run.js [row...] [--node ${Object.keys(NODES).join(',')}] [--quick]

  --node   the versions of Node to run on; all by default
  --quick  one process per contender and few rounds: rough figures, sooner

Rows:
${Object.entries(ROWS)
  .map(([name, { title }]) => `  ${name.padEnd(8)} ${title}`)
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
      quick: { type: 'boolean', default: false },
      help: { type: 'boolean', default: false },
    },
  });
  const majors = values.node.flatMap((list) => list.split(','));
  const nodes = choose('Node', majors, NODES).map((major) => ({ major, path: NODES[major] }));
  return { ...values, nodes, rows: choose('row', positionals, ROWS) };
}

async function run({ rows, nodes, quick }) {
  const missing = nodes.find(({ path }) => !existsSync(path));
  if (missing) throw new Error(`Node ${missing.major} is not installed: npm ci --prefix bench`);
  printMachine(nodes);
  const results = [];
  for (const name of rows) {
    const samples = [];
    for (const node of nodes) samples.push(await measureRow(name, node.path, quick));
    const result = { name, row: ROWS[name], samples };
    printRow(result, nodes);
    results.push(result);
  }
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
