import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const CORE = ['container', 'aop', 'pointcut', 'annotation', 'errors'];
const ADAPTERS = ['testing', 'http', 'postgres', 'typeorm', 'eslint', 'cli'];
/** The folders of lib/, from the top down. A folder imports only from the rows beneath its own. */
const LAYERS = [ADAPTERS, ['advice'], ['transactions'], ...CORE.map((folder) => [folder])];
/** Written as a user could write them: they reach the core through lib/index.ts alone. */
const ON_PUBLIC_API = ['advice', 'transactions'];
/** The packages that each folder may import. */
const PACKAGES = {
  annotation: ['reflect-metadata'],
  container: ['inversify'],
  advice: ['lru-cache', '@opentelemetry/api'],
  testing: ['sinon'],
  http: ['fastify'],
  postgres: ['pg'],
  typeorm: ['typeorm'],
  eslint: ['eslint'],
  cli: ['@dagrejs/dagre'],
};

function importRules(folder) {
  const row = LAYERS.findIndex((layer) => layer.includes(folder));
  if (row === -1) throw new Error(`Give lib/${folder} a row in LAYERS in eslint.config.js.`);
  const notBeneath = LAYERS.slice(0, row + 1)
    .flat()
    .filter((other) => other !== folder);
  const packages = ['\\.', 'node:', ...(PACKAGES[folder] ?? []).map((name) => `${name}($|/)`)];
  const patterns = [
    { regex: `^(\\.\\./)+(${notBeneath.join('|')})/`, message: 'Imports point down the layers.' },
    { regex: `^(?!${packages.join('|')})`, message: `lib/${folder} may not use this package.` },
  ];
  if (CORE.includes(folder)) {
    patterns.push({
      regex: '^(\\.\\./)+index\\.js$',
      message: 'The entry point imports the core.',
    });
  }
  if (ON_PUBLIC_API.includes(folder)) {
    patterns.push({
      regex: `^(\\.\\./)+((${CORE.filter((core) => core !== 'errors').join('|')})/|transactions/(?!index))`,
      message: 'Use the public API.',
    });
  }
  return {
    files: [`lib/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

const folders = readdirSync(new URL('lib', import.meta.url), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map((entry) => entry.name);

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: {
      globals: Object.fromEntries(
        Object.getOwnPropertyNames(globalThis).map((name) => [name, 'readonly']),
      ),
    },
    rules: {
      eqeqeq: 'error',
      'no-eval': 'error',
      'no-new-func': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['lib/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      // Whatever a user's code throws is passed on as it is.
      '@typescript-eslint/prefer-promise-reject-errors': ['error', { allowThrowingUnknown: true }],
    },
  },
  { files: ['spec/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  folders.map(importRules),
);
