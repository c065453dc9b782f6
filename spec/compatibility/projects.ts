import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { Consumer, type Outcome } from '../support/packed.js';

export const HERE = fileURLToPath(new URL('.', import.meta.url));
export const DECORATORS = ['legacy', 'standard'] as const;
export const MODULE_TYPES = ['module', 'commonjs'] as const;

/** The path of a file of one of this folder's packages. */
export const installed = (path: string) => join(HERE, 'node_modules', path);
export const NODE_24 = installed('node24/bin/node');
export const BUN = installed('bun/bin/bun.exe');
export const DENO = installed('deno/deno');

export const source = (name: string) => readFileSync(join(HERE, 'project', name), 'utf8');

export interface Settings {
  type?: (typeof MODULE_TYPES)[number];
  decorators?: (typeof DECORATORS)[number];
  /** From this folder's packages. */
  packages?: string[];
  compilerOptions?: object;
}

/** A project outside the repository, where nothing resolves that it has not asked for. */
export async function createProject(settings: Settings): Promise<Consumer> {
  const { type = 'module', decorators = 'legacy', packages = [], compilerOptions } = settings;
  const project = await Consumer.create();
  project.link(['@types/node', ...packages], HERE);
  project.write('package.json', { type });
  project.write('tsconfig.json', {
    compilerOptions: {
      target: 'es2022',
      module: 'nodenext',
      strict: true,
      types: ['node'],
      experimentalDecorators: decorators === 'legacy',
      ...compilerOptions,
    },
  });
  return project;
}

export function expectSuccess({ status, stdout, stderr }: Outcome): void {
  expect(status, stdout + stderr).to.equal(0);
}

export const PLAIN_CASES = 7;
export const SINON_CASES = 2;

/** Asserts that a run of project/cases.ts succeeded, and that it ran `count` cases. */
export function expectCases(project: Consumer, outcome: Outcome, count: number): void {
  expectSuccess(outcome);
  const file = join(project.directory, 'passed.txt');
  expect(readFileSync(file, 'utf8').trim().split('\n')).to.have.length(count);
  rmSync(file);
}
