import { expect } from 'chai';
import { transform } from 'esbuild';
import { BUILD_TIMEOUT, type Consumer } from '../support/packed.js';
import { emptyDatabaseUrl } from '../support/postgres.js';
import { compilerOptions, createProject, examples } from './examples.js';

describe('the examples in the documentation', function () {
  this.timeout(BUILD_TIMEOUT);
  let project: Consumer;
  before(async () => (project = await createProject()));

  it('begin with one that runs under tsx itself', async () => {
    const { file, output } = examples.find(({ title }) => title.includes('getting-started'))!;
    const outcome = await project.node(['node_modules/tsx/dist/cli.mjs', `${file}.ts`]);
    expect(outcome).to.deep.equal({ status: 0, stdout: output, stderr: '' });
  });

  for (const { title, file, source, output, experimentalDecorators } of examples) {
    it(`run as tsx compiles them: ${title}`, async () => {
      // These are tsx's settings. To start it for each example would cost several times as much.
      const { code } = await transform(source, {
        loader: 'ts',
        format: 'esm',
        target: `node${process.versions.node}`,
        keepNames: true,
        minifyWhitespace: true,
        tsconfigRaw: { compilerOptions: { ...compilerOptions, experimentalDecorators } },
      });
      project.write(`${file}.js`, code);
      const runner = /^(describe|it)\(/m.test(source) ? ['node_modules/mocha/bin/mocha.js'] : [];
      const DATABASE_URL = source.includes('DATABASE_URL') ? await emptyDatabaseUrl() : undefined;
      const env = { DATABASE_URL, NODE_V8_COVERAGE: '' };
      const { status, stdout, stderr } = await project.node([...runner, `${file}.js`], env);
      expect(status, stdout + stderr).to.equal(0);
      if (output !== undefined) expect(stdout).to.equal(output);
    });
  }
});
