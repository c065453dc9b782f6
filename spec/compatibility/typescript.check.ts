import { createRequire } from 'node:module';
import { expect } from 'chai';
import type TypeScript from 'typescript';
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

const TYPESCRIPT = {
  '5.4': installed('typescript-5.4'),
  '5.9': installed('typescript'),
  '6': `${ROOT}node_modules/typescript`,
};
const NODE_10 = { module: 'commonjs', moduleResolution: 'node10' };
const BUNDLER = { module: 'esnext', moduleResolution: 'bundler' };

const SETUPS: [keyof typeof TYPESCRIPT, string, Settings][] = [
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

/** The peers' own declarations, which are linked from outside, are theirs to keep right. */
function errorsWithin(directory: string, compiler: string): string[] {
  const ts: typeof TypeScript = createRequire(import.meta.url)(compiler);
  const file = `${directory}/tsconfig.json`;
  const { config } = ts.readConfigFile(file, ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, directory, {}, file);
  const program = ts.createProgram(fileNames, options);
  return program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.startsWith(directory))
    .flatMap((each) => [
      ...program.getSyntacticDiagnostics(each),
      ...program.getSemanticDiagnostics(each),
    ])
    .map(
      ({ file, messageText }) =>
        `${file!.fileName.slice(directory.length)}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
    );
}

for (const [version, name, settings] of SETUPS) {
  describe(`TypeScript ${version} with ${name}, and skipLibCheck off`, function () {
    this.timeout(BUILD_TIMEOUT);
    const tsc = [`${TYPESCRIPT[version]}/bin/tsc`, '--skipDefaultLibCheck'];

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
      expect(errorsWithin(project.directory, TYPESCRIPT[version])).to.deep.equal([
        "/main.ts: Type 'string' is not assignable to type 'number'.",
      ]);
    });
  });
}
