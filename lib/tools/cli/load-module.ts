import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { EXIT, Failure, isLibraryError, usageFailure } from './failure.js';

export type Namespace = Record<string, unknown>;

const TYPESCRIPT_CURE =
  'Install tsx in the project (npm install --save-dev tsx), or name the compiled JavaScript.';

export function isTypeScript(path: string): boolean {
  return /\.([cm]?ts|tsx)$/.test(path);
}

function importFile(file: string): Promise<Namespace> {
  return import(pathToFileURL(file).href) as Promise<Namespace>;
}

/** What `require` would load from a file, or nothing. */
function locate(specifier: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(specifier);
  } catch {
    return undefined;
  }
}

function isCommonJs(file: string): boolean {
  if (/\.[cm]ts$/.test(file)) return file.endsWith('.cts');
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    const manifest = join(folder, 'package.json');
    if (existsSync(manifest))
      return (JSON.parse(readFileSync(manifest, 'utf8')) as { type?: string }).type !== 'module';
    if (folder === dirname(folder)) return true;
  }
}

async function loadWithTsx(tsx: string, file: string): Promise<Namespace> {
  if (isCommonJs(file)) {
    // On Node 20, CommonJS that comes through an import hook cannot require an ES module.
    const load = createRequire(file);
    load('tsx/cjs');
    const exports: unknown = load(file);
    return { default: exports };
  }
  await importFile(tsx);
  return importFile(file);
}

/** The place in the user's own code that an error comes from, if its stack tells. */
function placeOf({ stack = '' }: Error): string[] {
  const ownFolder = new URL('../..', import.meta.url).href;
  const place = stack
    .split('\n')
    .filter((line) => !line.includes(ownFolder) && !/node_modules|node:/.test(line))
    .find((line) => /^\s+at .*:\d+:\d+\)?$|^\S+:\d+$/.test(line));
  return place ? [`  at ${place.replace(/^\s+at /, '')}`] : [];
}

/** For whatever the user's own code threw. `what` says what was being done. */
export function thrownFailure(what: string, error: unknown, fix?: string): Failure {
  const lines =
    error instanceof Error
      ? [isLibraryError(error) ? error.message : String(error), ...placeOf(error)]
      : [String(error)];
  const message = [`${what} failed.`, ...lines, ...(fix ? [`Fix: ${fix}`] : [])].join('\n');
  return new Failure(EXIT.problems, message);
}

/** Imports an ES, CommonJS or TypeScript module, by its path from the working directory. */
export async function loadModule(path: string): Promise<Namespace> {
  const file = locate(resolve(path), import.meta.url);
  if (file === undefined) {
    throw usageFailure(
      `There is no module at ${resolve(path)}.`,
      'Give the path of a file, from the current directory. If it is compiled, build it first.',
    );
  }
  const tsx = isTypeScript(file) ? locate('tsx', file) : undefined;
  const isLeftToNode = isTypeScript(file) && tsx === undefined;
  try {
    return await (tsx ? loadWithTsx(tsx, file) : importFile(file));
  } catch (error) {
    if (!isLeftToNode) throw thrownFailure(`Loading ${path}`, error);
    const { code } = Object(error) as { code?: string };
    if (code === 'ERR_UNKNOWN_FILE_EXTENSION')
      throw usageFailure(`Node ${process.version} cannot load TypeScript.`, TYPESCRIPT_CURE);
    // Where Node strips types, it still takes no decorators, and finds no x.ts under the name x.js.
    const needsCompiler = error instanceof SyntaxError || code === 'ERR_MODULE_NOT_FOUND';
    throw thrownFailure(`Loading ${path}`, error, needsCompiler ? TYPESCRIPT_CURE : undefined);
  }
}
