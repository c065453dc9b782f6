import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import manifest from '../../../package.json' with { type: 'json' };
import { BUILD_TIMEOUT, Consumer } from '../../support/packed.js';
import { crowd, SHOP } from './applications.js';
import { BIN, proxybeans } from './project.js';

const IMPORT = `import { Container, token } from 'proxybeans';\n`;
const REQUIRE = `const { Container, token } = require('proxybeans');\n`;
const ONE_BEAN = `new Container().register({ provide: token('One'), useValue: 1 })`;
const BROKEN = `new Container().register({ provide: token('A'), useFactory: (b) => b, deps: [token('B')] })`;
const TYPESCRIPT = `import { Container, Injectable } from 'proxybeans';
@Injectable() class Stock { reserve(sku: string): void {} }
export default new Container().register(Stock);`;

describe('the proxybeans command, from the packed package', function () {
  this.timeout(BUILD_TIMEOUT);
  let project: Consumer;

  before(async () => {
    project = await Consumer.create();
    project.write('shop.js', SHOP);
    project.write('broken.js', `${IMPORT}export default ${BROKEN};`);
  });

  async function output(line: string, status = 0): Promise<string> {
    const outcome = await proxybeans(project, line);
    expect(outcome.status, outcome.stderr).to.equal(status);
    return outcome.stdout;
  }

  async function expectFailure(line: string, status: number, ...phrases: string[]): Promise<void> {
    const outcome = await proxybeans(project, line);
    expect(outcome, outcome.stderr).to.include({ status, stdout: '' });
    for (const phrase of phrases) expect(outcome.stderr).to.include(phrase);
    expect(outcome.stderr).not.to.match(/node_modules|node:internal/);
  }

  it('is a script with --help and --version', async () => {
    expect(readFileSync(join(project.directory, BIN), 'utf8')).to.match(
      /^#!\/usr\/bin\/env node\n/,
    );
    expect(await output('check --help')).to.include('Usage: proxybeans <command> <module>');
    expect(await output('--version')).to.equal(`${manifest.version}\n`);
  });

  for (const [line, phrase] of Object.entries({
    '': 'No command was given.',
    'chekc shop.js': 'Did you mean check?',
    check: 'check needs a module',
    'check shop.js --strcit': 'Did you mean --strict?',
    'check shop.js --export': '--export needs a name.',
    'check shop.js --json=yes': '--json takes no value.',
    'check shop.js --html': 'Only graph takes --html.',
    'graph shop.js --strict': 'Only check takes --strict.',
    'graph shop.js --html --json': 'exclude each other',
    'graph shop.js --html broken.js': "end the page's name with .html",
    'graph shop.js --html shop.js/page.html': 'Cannot write shop.js/page.html',
    'check absent.js': 'There is no module at',
    'check shop.js --export containr': 'Did you mean container?',
    'explain shop.js OrdrService': 'Did you mean OrderService',
    'explain shop.js OrderService.plaec': 'Did you mean place?',
    'explain shop.js Audit': 'Name a method to see why',
  })) {
    it(`refuses "${line}"`, () => expectFailure(line, 2, phrase, '\nFix: '));
  }

  describe('check', () => {
    it('passes with warnings, unless it is strict', async () => {
      const report = await output('check shop.js');
      expect(report).to.include('1) [CAPTIVE_PROTOTYPE]');
      expect(report).to.match(/\n14 beans, 5 advised methods, 0 problems, 1 warning\.\n$/);
      expect(await output('check shop.js --strict', 1)).to.equal(report);
    });

    it('fails on problems, as text and as JSON', async () => {
      expect(await output('check broken.js', 1)).to.include('[MISSING_BEAN] No bean provides B.');
      const { problems, warnings } = JSON.parse(await output('check --json broken.js', 1));
      expect([problems[0].path, warnings]).to.deep.equal([['A', 'B'], []]);
    });
  });

  describe('explain', () => {
    it('explains a method, a bean, or the whole container', async () => {
      const { chain } = JSON.parse(await output('explain shop.js OrderService.place --json'));
      expect(chain.map(({ source }) => source)).to.deep.equal([
        'Security.authorize',
        'Audit.record',
        'Audit.failed',
        'idempotent',
      ]);
      expect(await output('explain shop.js mailer send')).to.include(
        'does not match within(*Service)',
      );
      expect(
        (await output('explain shop.js orderService')).match(/^OrderService\.\w+/gm),
      ).to.have.length(3);
      expect(await output('explain shop.js')).to.include(
        'cancel: Security.authorize → Audit.record',
      );
    });
  });

  describe('graph', () => {
    it('prints Mermaid or JSON', async () => {
      expect(await output('graph shop.js')).to.match(/^flowchart LR\n/);
      expect(JSON.parse(await output('graph shop.js --json')).beans).to.have.length(14);
    });

    it('writes a page to a file or to a pipe', async () => {
      expect(await output('graph shop.js --html out/beans.html')).to.include(
        'Wrote out/beans.html',
      );
      const page = readFileSync(join(project.directory, 'out/beans.html'), 'utf8');
      expect(page).to.match(/^<!doctype html>/);
      expect(await output('graph --html shop.js')).to.equal(`${page}\n`);
    });

    it('draws a broken container, and fails', async () => {
      const { status, stdout, stderr } = await proxybeans(project, 'graph broken.js');
      expect([status, stdout.startsWith('flowchart')]).to.deep.equal([1, true]);
      expect(stderr).to.include('Run proxybeans check broken.js');
    });

    it('draws a chain of 2,000 beans, though it is too deep to start', async () => {
      project.write('chain.js', crowd(2000, 'chain'));
      expect(await output('graph chain.js --html chain.html', 1)).to.include('2000 beans');
    });

    it('refuses a page of more than 2,000 beans', () => {
      project.write('crowd.js', crowd(2001));
      return expectFailure('graph crowd.js --html', 2, '2001 beans', '--json');
    });
  });

  describe('finding the container', () => {
    for (const [file, source] of Object.entries({
      'named.js': `${IMPORT}export const app = ${ONE_BEAN}, alias = app; export function main() { throw 1; }`,
      'promise.js': `${IMPORT}export default Promise.resolve(${ONE_BEAN});`,
      'function.js': `${IMPORT}export const port = 1, createContainer = async () => ${ONE_BEAN};`,
      'only-function.js': `${IMPORT}export const build = () => ${ONE_BEAN};`,
      'whole.cjs': `${REQUIRE}module.exports = ${ONE_BEAN};`,
      'property.cjs': `${REQUIRE}Object.assign(module.exports, { app: ${ONE_BEAN} });`,
      'compiled.cjs': `${REQUIRE}exports.__esModule = true; exports.default = () => ${ONE_BEAN};`,
    })) {
      it(`finds it in ${file}`, async () => {
        project.write(file, source);
        expect(await output(`check ${file}`)).to.match(/^1 bean,/);
      });
    }

    it('asks which of several, and takes --export', async () => {
      project.write('two.js', `${IMPORT}export const a = new Container(), b = ${ONE_BEAN}, c = 3;`);
      await expectFailure('check two.js', 2, 'several containers: a, b', '--export a');
      await expectFailure('check two.js --export c', 2, 'gives 3, which is not');
      expect(await output('check two.js --export b')).to.match(/^1 bean,/);
    });

    it('calls no function on a guess', () => {
      project.write('none.js', `export const port = 1; export function dropTables() { throw 1; }`);
      return expectFailure('check none.js', 2, 'exports no container', 'dropTables');
    });

    it('reads a container from another copy of the package', async () => {
      const copy = (folder: string) => join(project.directory, folder, 'node_modules/proxybeans');
      cpSync(copy('.'), copy('nested'), { recursive: true });
      project.write('nested/shop.js', SHOP);
      expect(await output('explain nested/shop.js OrderService.place')).to.include('4. idempotent');
    });
  });

  describe('TypeScript', () => {
    it('is loaded by the tsx of the project, as either kind of module', async () => {
      const withTsx = await Consumer.create(['tsx']);
      withTsx.write('tsconfig.json', { compilerOptions: { experimentalDecorators: true } });
      withTsx.write('commonjs/package.json', {});
      for (const file of ['app.ts', 'app.cts', 'commonjs/app.ts', 'commonjs/app.mts']) {
        withTsx.write(file, TYPESCRIPT);
        const { stdout, stderr } = await proxybeans(withTsx, `check ${file}`);
        expect(stdout, stderr).to.match(/^1 bean,/);
      }
      withTsx.write(
        'typed.ts',
        TYPESCRIPT.replace('reserve(sku: string): void', 'constructor(at: Date)'),
      );
      expect((await proxybeans(withTsx, 'check typed.ts')).stderr).to.include(
        'has no emitted types',
      );
    });

    it('gets the fix when nothing can load it', () => {
      project.write('app.ts', TYPESCRIPT);
      // A Node that strips types gets as far as the decorator.
      return expectFailure('check app.ts', process.features.typescript ? 1 : 2, 'Install tsx');
    });
  });

  describe('with a module that misbehaves', () => {
    for (const [file, source, ...phrases] of [
      ['throws.js', `\nthrow new RangeError('no PORT');`, 'RangeError: no PORT', 'throws.js:2'],
      ['imports.js', `import 'absent-package';`, "Cannot find package 'absent-package'"],
      ['starts.js', `${IMPORT}await ${BROKEN}.start();`, '1) [MISSING_BEAN]'],
      [
        'rejects.js',
        `export default async () => { throw 'no key'; };`,
        "export 'default'",
        'no key',
      ],
      ['exits.js', `process.exit(0);`, 'ended the process'],
      ['waits.js', `await new Promise(() => {});`, 'never comes'],
    ] as const) {
      it(`fails for one that ${file.slice(0, -3)}`, () => {
        project.write(file, source);
        return expectFailure(`check ${file}`, 1, ...phrases);
      });
    }

    it('fails for a container that throws as it is read', () => {
      project.write(
        'faulty.js',
        `${IMPORT}export default Object.assign(new Container(), { inspect() { throw 'no list'; } });`,
      );
      return expectFailure('check faulty.js', 1, 'Reading the container failed.', 'no list');
    });

    it('exits despite open handles, keeps logs out of the report, and pipes all of it', async () => {
      project.write(
        'noisy.js',
        `${crowd(1500)}console.log('listening'); setInterval(() => {}, 1000);`,
      );
      const { status, stdout, stderr } = await proxybeans(project, 'graph noisy.js --json');
      expect([status, stderr]).to.deep.equal([0, 'listening\n']);
      expect(stdout).to.have.length.above(500_000);
      expect(JSON.parse(stdout).beans).to.have.length(1500);
    });

    it('ends quietly when its reader leaves', async () => {
      project.write('long.js', crowd(1500));
      const child = spawn(process.execPath, [BIN, 'graph', 'long.js', '--json'], {
        cwd: project.directory,
      });
      child.stdout.once('data', () => child.stdout.destroy());
      const [[status], stderr] = await Promise.all([once(child, 'exit'), text(child.stderr)]);
      expect([status, stderr]).to.deep.equal([0, '']);
    });
  });
});
