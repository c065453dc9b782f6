// The settings of `npm test`. Any other use of Mocha gets those of .mocharc.json alone.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { globSync } from 'tinyglobby';
import common from '../.mocharc.json' with { type: 'json' };

const files = globSync('{spec,samples}/**/*.spec.ts', { ignore: '**/node_modules/**' }).sort();

/**
 * Slow files go early, so that the workers finish together: first those that wait on the database,
 * while the package is being packed, and then those that start programs.
 */
function turnOf(file) {
  if (readFileSync(file, 'utf8').includes('support/packed.js')) return 2;
  return file.startsWith('spec/transactions/') ? 1 : 3;
}

export default {
  ...common,
  require: [...common.require, './spec/support/whole-run.ts'],
  parallel: true,
  // Each worker loads and warms up everything again. Many would use up PostgreSQL's connections.
  jobs: Math.min(Math.max(availableParallelism(), 2), 4),
  // Each saves about a tenth of the work: few specs run long enough to repay the optimizing compiler.
  'node-option': ['min-semi-space-size=32', 'no-opt'],
  spec: files.toSorted((a, b) => turnOf(a) - turnOf(b)),
};
