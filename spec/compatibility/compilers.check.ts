import { rmSync } from 'node:fs';
import { join } from 'node:path';
import babel from '@babel/core';
import { expect } from 'chai';
import { build } from 'esbuild';
import { BUILD_TIMEOUT } from '../support/packed.js';
import {
  createProject,
  DECORATORS,
  expectCases,
  HERE,
  MODULE_TYPES,
  NODE_24,
  PLAIN_CASES,
  source,
} from './projects.js';

const PROGRAM = `${source('cases.ts')}runCases();`;

describe('Babel', function () {
  this.timeout(BUILD_TIMEOUT);

  for (const decorators of DECORATORS) {
    for (const type of MODULE_TYPES) {
      it(`compiles ${decorators} decorators to a ${type} program that passes`, async () => {
        const project = await createProject({ type });
        const version = decorators === 'legacy' ? 'legacy' : '2023-11';
        const modules = type === 'commonjs' && type;
        const compiled = await babel.transformAsync(PROGRAM, {
          cwd: HERE,
          filename: 'main.ts',
          presets: [['@babel/env', { targets: { node: 20 }, modules }], '@babel/typescript'],
          plugins: [['@babel/proposal-decorators', { version }]],
        });
        project.write('main.js', compiled!.code!);
        expectCases(project, await project.node(['main.js']), PLAIN_CASES);
      });
    }
  }
});

describe('an esbuild bundle', function () {
  this.timeout(BUILD_TIMEOUT);

  for (const decorators of DECORATORS) {
    for (const type of MODULE_TYPES) {
      it(`of ${decorators} decorators passes as a ${type} file, with no node_modules`, async () => {
        const project = await createProject({ type, decorators });
        project.write('required.cjs', "exports.Required = require('proxybeans').Container;");
        project.write(
          'main.ts',
          `${PROGRAM}
          import { Required } from './required.cjs';
          strictEqual(Required, Container);`,
        );
        const { warnings } = await build({
          absWorkingDir: project.directory,
          entryPoints: ['main.ts'],
          outfile: 'bundle.js',
          bundle: true,
          minify: decorators === 'standard',
          keepNames: true,
          platform: 'node',
          target: 'node20',
          format: type === 'module' ? 'esm' : 'cjs',
        });
        expect(warnings).to.deep.equal([]);
        rmSync(join(project.directory, 'node_modules'), { recursive: true });
        for (const node of [process.execPath, NODE_24]) {
          expectCases(project, await project.run(node, ['bundle.js']), PLAIN_CASES);
        }
      });
    }
  }
});
