import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { Consumer } from '../support/packed.js';

export const PROJECT = fileURLToPath(new URL('project', import.meta.url));
export const MODES = ['legacy', 'standard'] as const;
export const FORMATS = ['esm', 'cjs'] as const;

export type Mode = (typeof MODES)[number];
export type Format = (typeof FORMATS)[number];

/**
 * A user's project with two copies of the sources for a decorator mode: in `esm/`, and in `cjs/`,
 * where imports become `require()`. It has no package but proxybeans, not even Node's types.
 */
export async function createProject(mode: Mode): Promise<Consumer> {
  const consumer = await Consumer.create();
  for (const format of FORMATS) {
    consumer.write(`${format}/package.json`, { type: format === 'esm' ? 'module' : 'commonjs' });
    for (const folder of ['programs', 'types', mode]) {
      cpSync(join(PROJECT, folder), join(consumer.directory, format, folder), { recursive: true });
    }
  }
  consumer.write('tsconfig.json', {
    compilerOptions: {
      target: 'es2022',
      module: 'nodenext',
      strict: true,
      types: [],
      declaration: true,
      skipLibCheck: false,
      skipDefaultLibCheck: true,
      experimentalDecorators: mode === 'legacy',
      emitDecoratorMetadata: mode === 'legacy',
    },
  });
  return consumer;
}

/** Writes a .js file beside each source, as tsc does. */
export async function runEsbuild({ directory }: Consumer): Promise<void> {
  for (const format of FORMATS) {
    const root = join(directory, format);
    const files = readdirSync(root, { recursive: true, encoding: 'utf8' });
    const entryPoints = files.filter((file) => file.endsWith('.ts'));
    await build({ absWorkingDir: root, entryPoints, outdir: '.', format, target: 'node20' });
  }
}
