import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { glob } from 'tinyglobby';
import { listed, toError } from '../../errors/report.js';

const MODULE = /\.([cm]?[jt]s|[jt]sx)$/;
const DECLARATION_OR_TEST =
  /\.d\.([^./]+\.)?[cm]?ts$|\.(spec|test|e2e-spec)\.[^./]+$|(^|\/)__(tests|mocks)__\//;

async function modulesMatching(
  pattern: string,
  excluded: string[],
  cwd: string,
): Promise<string[]> {
  const packages = pattern.includes('node_modules') ? [] : ['**/node_modules/**'];
  const files = await glob(pattern, { cwd, ignore: [...excluded, ...packages] });
  const modules = files.filter((file) => MODULE.test(file) && !DECLARATION_OR_TEST.test(file));
  if (modules.length > 0) return modules;
  throw toError({
    code: 'INVALID_ARGUMENT',
    fact: `The pattern '${pattern}' matches no module in ${cwd}.`,
    details: listed('It matches only declarations, tests and other files', files.sort()),
    fix: 'Correct the pattern or cwd. Write / between folders, and the extension of the files that run: .js once compiled.',
  });
}

/** The real paths of the modules that the patterns match. The order depends on no locale or file system. */
export async function findModules(patterns: readonly string[], cwd: string): Promise<string[]> {
  const excluded = patterns.filter((each) => each.startsWith('!')).map((each) => each.slice(1));
  const files: string[] = [];
  for (const pattern of patterns.filter((each) => !each.startsWith('!')))
    files.push(...(await modulesMatching(pattern, excluded, cwd)));
  const paths = await Promise.all(files.sort().map((file) => realpath(resolve(cwd, file))));
  return [...new Set(paths)];
}
