// Load and leak checks. Each is also run against a deliberate fault, which it has to catch.
import { heapChecks } from './load/heap-checks.js';
import { httpChecks } from './load/http-checks.js';

async function runInTurn(checks) {
  for (const [title, check] of checks) {
    const began = performance.now();
    try {
      const detail = await check();
      const seconds = ((performance.now() - began) / 1000).toFixed(1);
      console.log(`ok      ${title}\n        ${detail} (${seconds} s)`);
    } catch (error) {
      console.log(`FAILED  ${title}`);
      console.error(error);
      process.exitCode = 1;
    }
  }
}

const words = process.argv.slice(2);
const groups = [httpChecks, heapChecks].map((checks) =>
  Object.entries(checks).filter(([title]) => words.every((word) => title.includes(word))),
);
if (groups.flat().length === 0) {
  console.error('Usage: node bench/load.js [word...]\nNo check has those words in its title.');
  process.exit(2);
}

console.log(`Node ${process.version}`);
await Promise.all(groups.map(runInTurn));
