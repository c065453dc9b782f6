import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { BUILD_TIMEOUT, Consumer } from '../../support/packed.js';

const bean = (name: string, stereotype = 'Injectable') =>
  `import { ${stereotype} } from 'proxybeans'; export class ${name} {} ${stereotype}()(${name});`;
const BROKEN = "throw new Error('This file is not to be loaded.');";

const FILES = {
  'app/b.js': bean('B', 'Aspect'),
  'app/Z.mjs': bean('Z', 'Configuration'),
  'app/a #1 %/a.js': `${bean('A')} export class Plain {}`,
  'app/index.js': "export * from './b.js';",
  'app/c.cjs': "class C {} require('proxybeans').Injectable()(C); Object.assign(exports, { C });",
  'app/b.js.map': '{',
  'app/b.d.ts': BROKEN,
  'app/b.spec.js': BROKEN,
  'app/b.test.mjs': BROKEN,
  'app/__tests__/helper.js': BROKEN,
  'app/node_modules/package/index.js': BROKEN,
  'broken/bad.js': BROKEN,
  'whole/stock.js': bean('Stock'),
  'whole/container.js': `import { Container } from 'proxybeans'; import { scan } from 'proxybeans/scan';
    async function make() { await null; return new Container().register(await scan('whole/*.js')); }
    export const container = await make();`,
  'whole/main.js':
    "import { container } from './container.js'; console.log(container.inspect().beans.map(({ label }) => label).join());",
  'circle/container.js':
    "import { scan } from 'proxybeans/scan'; await scan('circle/*.js').catch((error) => console.log(error.message));",
  'circle/user.js': "import './container.js';",
  'try.js': `import { scan } from 'proxybeans/scan';
    const attempt = (...args) => scan(...args).then((found) => found.map(({ name }) => name).join(),
      ({ code, message, cause }) => \`\${code} \${message} \${cause?.message}\`);
    console.log(JSON.stringify({
      all: await attempt('app/**'),
      reordered: await attempt(['app/*.{js,cjs}', 'app/**/a.js', 'app/Z.mjs', 'linked/b.js']),
      excluded: await attempt(['**/*.js', '!**/a.js'], { cwd: new URL('app/', import.meta.url) }),
      none: await attempt(['app/b.js', 'app/*.tsx']),
      onlyTests: await attempt('*.spec.js', { cwd: 'app' }),
      broken: await attempt('broken/*'),
      wrong: [await attempt([]), await attempt('!a'), await attempt('a', { cwd: 1 }), await attempt('a', { root: '.' })],
    }));`,
};

describe('scan', function () {
  this.timeout(BUILD_TIMEOUT);
  let consumer: Consumer;
  let found: Record<string, any>;

  before(async () => {
    consumer = await Consumer.create();
    for (const [path, text] of Object.entries(FILES)) consumer.write(path, text);
    mkdirSync(join(consumer.directory, 'linked'));
    symlinkSync('../app/b.js', join(consumer.directory, 'linked/b.js'));
    const { stdout, stderr } = await consumer.node(['try.js']);
    expect(stderr).to.equal('');
    found = JSON.parse(stdout);
  });

  it('gives the beans of ES and CommonJS modules by path, and skips declarations, tests and packages', () => {
    expect(found.all).to.equal('Z,A,B,C');
  });

  it('gives each once, in one order whatever that of the patterns', () => {
    expect(found.reordered).to.equal('Z,A,B,C');
  });

  it('starts from cwd, and leaves out what a negated pattern matches', () => {
    expect(found.excluded).to.equal('B');
  });

  it('refuses any pattern that matches no module', () => {
    expect(found.none).to.include("INVALID_ARGUMENT The pattern 'app/*.tsx' matches no module");
    expect(found.onlyTests).to.include('INVALID_ARGUMENT').and.include('b.spec.js');
  });

  it('names a file that fails to load, and keeps the cause', () => {
    expect(found.broken).to.match(
      /^SCAN_FAILED .*bad\.js: This file[^]* This file is not to be loaded\.$/,
    );
  });

  it('refuses wrong arguments', () => {
    for (const outcome of found.wrong)
      expect(outcome).to.match(/^INVALID_ARGUMENT (The first|The option|scan\(\) has no)/);
  });

  it('does not wait for the modules that are waiting for it', async () => {
    expect(await consumer.node(['whole/main.js'])).to.deep.equal({
      status: 0,
      stdout: 'Stock\n',
      stderr: '',
    });
  });

  it('names a file that waits for its caller', async () => {
    expect((await consumer.node(['circle/container.js'])).stdout).to.match(
      /user\.js: it waits for/,
    );
  });
});
