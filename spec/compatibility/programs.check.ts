import { createRequire } from 'node:module';
import { BUILD_TIMEOUT, type Consumer } from '../support/packed.js';
import { createProject, FORMATS, MODES, runEsbuild } from '../package/builds.js';
import { describeTypeScript, expectOutput, itRunsThePrograms } from '../package/compiler-suite.js';

const { resolve } = createRequire(import.meta.url);

describeTypeScript('tsc', resolve('typescript/bin/tsc'));

for (const mode of MODES) {
  describe(`the packed package under esbuild with ${mode} decorators`, function () {
    this.timeout(BUILD_TIMEOUT);
    let consumer: Consumer;

    before(async () => {
      consumer = await createProject(mode);
      await runEsbuild(consumer);
    });

    itRunsThePrograms(mode, false, () => consumer);

    for (const format of FORMATS) {
      it(`runs the shop straight from its source with tsx, as ${format}`, async () => {
        const outcome = await consumer.node([resolve('tsx/cli'), `${format}/programs/shop.ts`]);
        expectOutput(outcome, 'programs/shop');
      });
    }
  });
}
