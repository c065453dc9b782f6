import { copyFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import manifest from '../../package.json' with { type: 'json' };
import { BUILD_TIMEOUT, ROOT, temporaryDirectory } from '../support/packed.js';
import { pack } from '../support/tarball.js';

const page = readFileSync(join(ROOT, 'docs/getting-started.md'), 'utf8');
const output = /^```text\n([^]*?)^```/m.exec(page)![1];

const runIn = (cwd: string, program: string, ...args: string[]) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
const npm = (cwd: string, ...args: string[]) =>
  runIn(cwd, 'npm', '--loglevel=error', '--no-audit', '--no-fund', '--prefer-offline', ...args);

/** A folder with each file that the page names above a block. */
function projectOfThePage(): string {
  const directory = temporaryDirectory();
  for (const [, name, content] of page.matchAll(/^`(\S+)`:\n\n```\w+\n([^]*?)^```/gm)) {
    writeFileSync(join(directory, name!), content!);
  }
  return directory;
}

/** A repository of the files as they are now, committed or not. */
function repositoryOfTheSources(): string {
  const directory = temporaryDirectory();
  const names = [
    'lib',
    'build.js',
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    'tsconfig.build.json',
    '.gitignore',
  ];
  for (const name of names) cpSync(join(ROOT, name), join(directory, name), { recursive: true });
  runIn(directory, 'git', 'init');
  runIn(directory, 'git', 'add', '.');
  runIn(directory, 'git', '-c', 'user.name=check', '-c', 'user.email=', 'commit', '-m', 'Sources');
  return directory;
}

describe('the project of the getting-started page', function () {
  this.timeout(BUILD_TIMEOUT);

  it('installs the tarball, and runs from its source and compiled', async () => {
    const project = projectOfThePage();
    copyFileSync(await pack(), join(project, `proxybeans-${manifest.version}.tgz`));
    npm(project, 'install');
    expect(npm(project, 'run', '--silent', 'dev')).to.equal(output);
    npm(project, 'run', 'build');
    expect(npm(project, 'start', '--silent')).to.equal(output);
  });

  it('installs from git', () => {
    const project = projectOfThePage();
    npm(project, 'pkg', 'delete', 'dependencies');
    npm(project, 'install', `git+${pathToFileURL(repositoryOfTheSources())}`);
    expect(npm(project, 'run', '--silent', 'dev')).to.equal(output);
  });
});
