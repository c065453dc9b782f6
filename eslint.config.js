import { dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const CORE = ['container', 'aop', 'pointcut', 'annotation', 'errors'];
/** What anyone may import, and `errors/`, which only words the refusals. */
const PUBLIC_API = ['index.js', 'errors/'];
const WITH_TRANSACTIONS = [...PUBLIC_API, 'transactions/index.js'];
const beneath = (folder) => CORE.slice(CORE.indexOf(folder) + 1).map((lower) => `${lower}/`);
const integration = (packages, ...others) => ({
  uses: [...WITH_TRANSACTIONS, ...others],
  packages,
});
const tool = (...packages) => ({ uses: [...WITH_TRANSACTIONS, 'internal.js'], packages });

/** Each folder of lib/, from the top down: what else in lib/ it uses, and which packages. */
const FOLDERS = {
  'tools/cli': tool('@dagrejs/dagre'),
  'tools/eslint': tool('eslint'),
  testing: tool('sinon'),
  'integrations/nest': integration(['@nestjs'], 'integrations/http/'),
  'integrations/http': integration(['fastify']),
  'integrations/pg-boss': integration(
    ['pg-boss', 'pg'],
    'integrations/postgres/',
    'scheduling/index.js',
    'serialization/index.js',
  ),
  'integrations/prisma': integration(['@prisma'], 'integrations/postgres/', 'integrations/mysql/'),
  'integrations/typeorm': integration(['typeorm'], 'integrations/postgres/', 'integrations/mysql/'),
  'integrations/postgres': integration(['pg']),
  'integrations/mysql': integration(['mysql2']),
  'integrations/scan': integration(['tinyglobby']),
  scheduling: { uses: WITH_TRANSACTIONS, packages: ['croner'] },
  advice: {
    uses: [...WITH_TRANSACTIONS, 'serialization/index.js'],
    packages: ['lru-cache', '@opentelemetry/api'],
  },
  serialization: { uses: ['errors/'] },
  transactions: { uses: PUBLIC_API },
  container: { uses: beneath('container'), packages: ['inversify'] },
  aop: { uses: beneath('aop') },
  pointcut: { uses: beneath('pointcut') },
  annotation: { uses: beneath('annotation'), packages: ['reflect-metadata'] },
  errors: { uses: [] },
};

const LIB = fileURLToPath(new URL('lib', import.meta.url));
const inLib = (path) => relative(LIB, path).replaceAll(sep, '/');

/** What is wrong with `file` importing `specifier`, if anything. */
function importProblem(file, specifier) {
  if (specifier.startsWith('node:') || dirname(file) === LIB) return undefined;
  const folder = Object.keys(FOLDERS).find((name) => inLib(file).startsWith(`${name}/`));
  if (folder === undefined) return 'Give this folder a row in FOLDERS in eslint.config.js.';
  const { uses, packages = [] } = FOLDERS[folder];
  if (!specifier.startsWith('.')) {
    const isAllowed = packages.some((name) => `${specifier}/`.startsWith(`${name}/`));
    return isAllowed ? undefined : `lib/${folder} may not use this package.`;
  }
  const target = inLib(resolve(dirname(file), specifier));
  if ([`${folder}/`, ...uses].some((prefix) => target.startsWith(prefix))) return undefined;
  return `Outside itself, lib/${folder} may use only: ${uses.join(', ') || 'nothing'}.`;
}

const importsPointDown = {
  create: (context) => ({
    'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration'(node) {
      if (typeof node.source?.value !== 'string') return;
      const message = importProblem(context.filename, node.source.value);
      if (message !== undefined) context.report({ node: node.source, message });
    },
  }),
};

export default defineConfig(
  { ignores: ['dist', '.cache', 'coverage'] },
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
    plugins: { layout: { rules: { 'imports-point-down': importsPointDown } } },
    rules: {
      'layout/imports-point-down': 'error',
      'no-restricted-imports': [
        'error',
        {
          name: 'node:async_hooks',
          importNames: ['AsyncLocalStorage'],
          message: 'Use a ContextVariable.',
        },
      ],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      // Whatever a user's code throws is passed on as it is.
      '@typescript-eslint/prefer-promise-reject-errors': ['error', { allowThrowingUnknown: true }],
    },
  },
  { files: ['lib/aop/current-call.ts'], rules: { 'no-restricted-imports': 'off' } },
  { files: ['spec/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
);
