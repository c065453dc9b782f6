import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const CACHE = join(ROOT, '.cache');
const TARBALLS = join(CACHE, 'tarballs');
const LOCK = join(CACHE, 'packing');
const INPUTS = /^(build\.js|package(-lock)?\.json|tsconfig.*\.json|LICENSE|README\.md)$/;

/** The files and folders that the package is made from. */
function inputs(): string[] {
  const sources = fs.readdirSync(join(ROOT, 'lib'), { recursive: true, encoding: 'utf8' });
  return [
    ...fs.readdirSync(ROOT).filter((name) => INPUTS.test(name)),
    'lib',
    ...sources.map((name) => join('lib', name)),
  ].sort();
}

/** Changes with anything that goes into the package. */
function fingerprint(): string {
  const hash = createHash('sha256');
  for (const path of inputs()) {
    const file = join(ROOT, path);
    if (fs.statSync(file).isFile()) hash.update(`${path}\0`).update(fs.readFileSync(file));
  }
  return hash.digest('hex').slice(0, 16);
}

/** Whether `dist/` was begun after the last change, as it is just after `npm ci`, and was finished. */
function isBuilt(): boolean {
  const stat = (path: string) => fs.statSync(join(ROOT, path), { throwIfNoEntry: false });
  const isWhole = ['dist/index.js', 'dist/index.cjs', 'dist/types/index.d.ts'].every(stat);
  return isWhole && inputs().every((path) => stat(path)!.ctimeMs < stat('dist')!.birthtimeMs);
}

/** The lock is a link to its holder's process id, so that a run that was killed blocks nobody. */
function tryLock(): boolean {
  try {
    fs.symlinkSync(String(process.pid), LOCK);
    return true;
  } catch (error: any) {
    if (error.code !== 'EEXIST') throw error;
  }
  try {
    process.kill(Number(fs.readlinkSync(LOCK)), 0);
  } catch (error: any) {
    if (error.code === 'ESRCH') fs.rmSync(LOCK, { force: true });
  }
  return false;
}

async function packOnce(): Promise<string> {
  const tarball = join(TARBALLS, `${fingerprint()}.tgz`);
  fs.mkdirSync(CACHE, { recursive: true });
  while (!tryLock()) await setTimeout(100);
  try {
    if (fs.existsSync(tarball)) return tarball;
    fs.rmSync(TARBALLS, { recursive: true, force: true });
    fs.mkdirSync(TARBALLS);
    const flags = isBuilt() ? ['--ignore-scripts'] : [];
    await promisify(execFile)('npm', ['pack', '--pack-destination', TARBALLS, ...flags], {
      cwd: ROOT,
      env: { ...process.env, NODE_V8_COVERAGE: '' },
    });
    fs.renameSync(join(TARBALLS, fs.readdirSync(TARBALLS)[0]!), tarball);
    return tarball;
  } finally {
    fs.rmSync(LOCK, { force: true });
  }
}

let packed: Promise<string> | undefined;

/** The path of the packed package. All workers and runs share it, until a source changes. */
export function pack(): Promise<string> {
  return (packed ??= packOnce());
}
