import { expect } from 'chai';
import { ENTRY_POINTS } from '../package/declarations.js';
import { BUILD_TIMEOUT, ROOT } from '../support/packed.js';
import {
  createProject,
  expectCases,
  expectSuccess,
  installed,
  NODE_24,
  PLAIN_CASES,
  source,
  type Settings,
} from './projects.js';

const TSC = {
  '5.4': installed('typescript-5.4/bin/tsc'),
  '5.9': installed('typescript/bin/tsc'),
  '6': `${ROOT}node_modules/typescript/bin/tsc`,
};
const NODE_10 = { module: 'commonjs', moduleResolution: 'node10' };
const BUNDLER = { module: 'esnext', moduleResolution: 'bundler' };

const SETUPS: [keyof typeof TSC, string, Settings][] = [
  [
    '5.4',
    'commonjs and node10',
    { type: 'commonjs', compilerOptions: { ...NODE_10, target: 'es2020' } },
  ],
  [
    '5.4',
    'node16 in a CommonJS package',
    { type: 'commonjs', compilerOptions: { module: 'node16' } },
  ],
  [
    '5.9',
    'node16 in an ES module package',
    { decorators: 'standard', compilerOptions: { module: 'node16' } },
  ],
  ['6', 'nodenext', {}],
  ['6', 'bundler', { decorators: 'standard', compilerOptions: BUNDLER }],
];

const PEERS = ['@types/pg', '@types/sinon', 'eslint', 'mysql2', 'typeorm'];

for (const [version, name, settings] of SETUPS) {
  describe(`TypeScript ${version} with ${name}, and skipLibCheck off`, function () {
    this.timeout(BUILD_TIMEOUT);
    const tsc = [TSC[version], '--skipDefaultLibCheck'];

    it('compiles a program that passes, with no peer installed', async () => {
      const project = await createProject(settings);
      project.write('main.ts', `${source('cases.ts')}runCases();`);
      expectSuccess(await project.node(tsc));
      for (const node of [process.execPath, NODE_24]) {
        expectCases(project, await project.run(node, ['main.js']), PLAIN_CASES);
      }
    });

    it('reads the types of every entry point', async () => {
      const project = await createProject(settings);
      project.link(PEERS);
      project.write(
        'main.ts',
        `${[...ENTRY_POINTS.keys()].map((from, index) => `export * as entry${index} from '${from}';`).join('\n')}
        import plugin from 'proxybeans/eslint';
        export const name: string = plugin.meta.name;
        export const canary: number = name;`,
      );
      const { stdout } = await project.node([...tsc, '--noEmit']);
      // The peers' own declarations, outside the project, are theirs to keep right.
      const errors = stdout.split('\n').filter((line) => /^(?!\.\.)\S/.test(line));
      expect(errors).to.have.length(1, errors.join('\n'));
      expect(errors[0]).to.match(/^main\.ts.*'string' is not assignable to type 'number'/);
    });
  });
}
