// The settings of `npm test`. Any other use of Mocha gets those of .mocharc.json alone.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { globSync } from 'tinyglobby';
import common from '../.mocharc.json' with { type: 'json' };

const files = globSync('{spec,samples}/**/*.spec.ts', { ignore: '**/node_modules/**' }).sort();
const startsPrograms = (file) => readFileSync(file, 'utf8').includes('support/packed.js');

export default {
  ...common,
  require: [...common.require, './spec/support/whole-run.ts'],
  parallel: true,
  // One more than the cores, since specs often wait. Many more would use up PostgreSQL's connections.
  jobs: Math.min(availableParallelism() + 1, 4),
  // A larger young generation saves about a tenth of the work.
  'node-option': ['min-semi-space-size=32'],
  // The slow files go first, so that the workers finish together.
  spec: [...files.filter(startsPrograms), ...files.filter((file) => !startsPrograms(file))],
};
