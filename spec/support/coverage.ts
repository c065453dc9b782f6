import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { transform } from 'esbuild';
import { globSync } from 'tinyglobby';
import { ROOT } from './tarball.js';

const INSTALLED = /file:\/\/[^"]*\/node_modules\/proxybeans\//g;

/**
 * Renames every installed copy of the package to this project in what programs have
 * recorded. The bundles that .c8rc.json includes then add up, and their source maps lead to lib/.
 */
function creditPackedCode(directory: string): void {
  for (const name of readdirSync(directory)) {
    const file = join(directory, name);
    const record = readFileSync(file, 'utf8');
    const renamed = record.replace(INSTALLED, () => pathToFileURL(ROOT).href);
    if (renamed !== record) writeFileSync(file, renamed);
  }
}

/** Nothing loads a file that holds only types, so c8 would count it as code that no spec runs. */
async function loadFilesOfTypes(): Promise<void> {
  for (const file of globSync('lib/**/*.ts', { cwd: ROOT, absolute: true })) {
    const { code } = await transform(readFileSync(file, 'utf8'), { loader: 'ts' });
    if (code === '') await import(pathToFileURL(file).href);
  }
}

/** Does nothing unless c8 is recording. */
export async function completeCoverage(): Promise<void> {
  const directory = process.env.NODE_V8_COVERAGE;
  if (!directory) return;
  creditPackedCode(directory);
  await loadFilesOfTypes();
}
