import { createRequire } from 'node:module';
import type { Linter, Rule } from 'eslint';
import { noSelfInvocation } from './no-self-invocation.js';

interface Plugin {
  meta: { name: string; version: string };
  rules: { 'no-self-invocation': Rule.RuleModule };
  configs: { recommended: Linter.Config };
}

// ESLint's cache tells one release of a plugin from the next by this.
const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

/**
 * The ESLint plugin, for flat config. It needs a parser that reads decorators.
 *
 * @example
 * export default [tseslint.configs.base, proxybeans.configs.recommended];
 */
const plugin: Plugin = {
  meta: { name: 'proxybeans', version },
  rules: { 'no-self-invocation': noSelfInvocation },
  configs: {
    recommended: {
      name: 'proxybeans/recommended',
      rules: { 'proxybeans/no-self-invocation': 'error' },
    },
  },
};
plugin.configs.recommended.plugins = { proxybeans: plugin };

export default plugin;
