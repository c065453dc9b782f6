import { BUILD_TIMEOUT, ROOT, type Consumer, type Outcome } from '../support/packed.js';
import {
  BUN,
  createProject,
  DENO,
  expectCases,
  installed,
  NODE_24,
  PLAIN_CASES,
  SINON_CASES,
  source,
  type Settings,
} from './projects.js';

interface Runner extends Settings {
  files?: Record<string, object>;
  /** Hands the cases to the runner, with one for its own spies if it has any. */
  ending: string;
  /** Whether a package's own `import()` bypasses the runner's compiler. */
  cannotScan?: boolean;
  run(project: Consumer): Promise<Outcome>;
}

const jestStyle = (library: string) => `
addSpyCase('${library}', (stock) => {
  const spy = ${library}.spyOn(stock, 'reserve');
  return { calls: () => spy.mock.calls.length, restore: () => spy.mockRestore() };
});
eachCase(test);`;

const NODE_TEST = `
import { mock, test } from 'node:test';
addSpyCase('node:test', (stock) => {
  const spy = mock.method(stock, 'reserve');
  return { calls: () => spy.mock.callCount(), restore: () => spy.mock.restore() };
});
eachCase(test);`;

const jest = (node: string) => ({
  type: 'commonjs' as const,
  ending: jestStyle('jest'),
  run: (project: Consumer) =>
    project.run(node, [
      installed('jest/bin/jest.js'),
      `--cacheDirectory=${project.directory}/cache`,
    ]),
});

const swcJest = (node: string): Runner => ({
  ...jest(node),
  packages: ['@swc/jest'],
  files: {
    'jest.config.json': { transform: { '\\.ts$': '@swc/jest' } },
    '.swcrc': {
      jsc: {
        target: 'es2022',
        parser: { syntax: 'typescript', decorators: true },
        transform: { legacyDecorator: true },
      },
    },
  },
});

const nodeTest = (node: string, settings: Settings): Runner => ({
  ...settings,
  ending: NODE_TEST,
  run: (project) =>
    project.run(node, [`${ROOT}node_modules/tsx/dist/cli.mjs`, '--test', 'shop.test.ts']),
});

const bun = (decorators: Settings['decorators']): Runner => ({
  decorators,
  ending: `import { jest, test } from 'bun:test';${jestStyle('jest')}`,
  run: (project) => project.run(BUN, ['test'], { DO_NOT_TRACK: '1' }),
});

const deno = (decorators: Settings['decorators']): Runner => ({
  decorators,
  ending: 'eachCase(Deno.test);',
  run: (project) =>
    project.run(DENO, ['test', '--allow-all', '--no-check'], {
      DENO_DIR: `${project.directory}/cache`,
      DENO_NO_UPDATE_CHECK: '1',
    }),
});

const RUNNERS: Record<string, Runner> = {
  'Jest with ts-jest': {
    ...jest(process.execPath),
    packages: ['ts-jest', 'typescript', '@types/jest'],
    compilerOptions: { module: 'commonjs', esModuleInterop: true, types: ['node', 'jest'] },
    files: { 'jest.config.json': { preset: 'ts-jest' } },
  },
  'Jest with @swc/jest': swcJest(process.execPath),
  'Jest with @swc/jest on Node 24': swcJest(NODE_24),
  Vitest: {
    packages: ['vitest'],
    cannotScan: true,
    ending: `import { test, vi } from 'vitest';${jestStyle('vi')}`,
    run: (project) => project.node([installed('vitest/vitest.mjs'), 'run']),
  },
  'node:test with tsx, as CommonJS': nodeTest(process.execPath, { type: 'commonjs' }),
  'node:test with tsx on Node 24': nodeTest(NODE_24, { decorators: 'standard' }),
  'node:test with tsx on Node 24, as CommonJS': nodeTest(NODE_24, { type: 'commonjs' }),
  'Bun with legacy decorators': bun('legacy'),
  'Bun with standard decorators': bun('standard'),
  'Deno with legacy decorators': deno('legacy'),
  'Deno with standard decorators': deno('standard'),
};

for (const [name, { files = {}, ending, cannotScan, run, ...settings }] of Object.entries(
  RUNNERS,
)) {
  describe(name, function () {
    this.timeout(BUILD_TIMEOUT);
    const count = PLAIN_CASES + (ending.includes('addSpyCase') ? 1 : 0);
    let project: Consumer;

    beforeEach(async () => {
      project = await createProject(settings);
      for (const [path, content] of Object.entries(files)) project.write(path, content);
    });

    it('passes every case without sinon', async () => {
      project.write('shop.test.ts', source('cases.ts') + ending);
      expectCases(project, await run(project), count);
    });

    it(`passes every case with sinon${cannotScan ? '' : ', and scans'}`, async () => {
      project.link(['sinon', '@types/sinon']);
      project.write('scanned/mailer.ts', source('mailer.ts'));
      const files = ['cases.ts', 'sinon-cases.ts', ...(cannotScan ? [] : ['scan-case.ts'])];
      project.write('shop.test.ts', files.map(source).join('') + ending);
      expectCases(project, await run(project), count + SINON_CASES + (cannotScan ? 0 : 1));
    });
  });
}
