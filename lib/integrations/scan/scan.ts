import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { aName, checkArgument, checkOptions, type Rule } from '../../errors/arguments.js';
import { beansOf, type Class } from '../../index.js';
import { findModules } from './find-modules.js';
import { importModule, loadingModules } from './import-module.js';

export interface ScanOptions {
  /** The folder that the patterns start from: a path or a file URL. Default: the working directory. */
  cwd?: string | { readonly href: string };
}

const somePatterns: Rule = {
  expected: "a glob pattern or an array of them, at least one of which does not begin with '!'",
  accepts: (value) => {
    const patterns = [value].flat();
    return patterns.every(aName.accepts) && patterns.some((each) => !String(each).startsWith('!'));
  },
};
const aFolder: Rule = {
  expected: 'a path or a file URL',
  accepts: (value) => aName.accepts(value) || (value as Partial<URL> | null)?.protocol === 'file:',
};

/**
 * Imports the files that glob patterns match, in the order of their paths, and gives the
 * `@Injectable`, `@Aspect` and `@Configuration` classes that they export.
 *
 * @example
 * container.register(await scan('services/*.js', { cwd: new URL('.', import.meta.url) }));
 */
export async function scan(
  globs: string | readonly string[],
  options?: ScanOptions,
): Promise<Class[]> {
  checkArgument('The first argument of scan', globs, somePatterns);
  checkOptions('scan()', options, { cwd: aFolder });
  const loading = loadingModules();
  const { cwd = '.' } = options ?? {};
  const place = typeof cwd === 'string' ? cwd : cwd.href;
  const folder = place.startsWith('file:') ? fileURLToPath(place) : resolve(place);
  const namespaces: object[] = [];
  // One after another, so that their top-level code runs in the same order every time.
  for (const file of await findModules([globs].flat(), folder))
    if (!loading.has(file)) namespaces.push(await importModule(file));
  return beansOf(...namespaces);
}
