import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { BUILD_TIMEOUT, Consumer, ROOT } from '../support/packed.js';
import { packageDirectoryOf } from './declarations.js';

const STOCK = `const { AopContext, Injectable } = require('proxybeans');
  class Stock { self() { return AopContext.currentProxy(); } }
  Injectable({ scope: 'request' })(Stock);
  module.exports = { Stock };`;

describe('the bundle', function () {
  this.timeout(BUILD_TIMEOUT);
  let consumer: Consumer;

  before(async () => {
    consumer = await Consumer.create();
    consumer.write('stock.cjs', STOCK);
  });

  async function outputOf(source: string, flags: string[] = []): Promise<string> {
    consumer.write('main.js', source);
    const { status, stdout, stderr } = await consumer.node([...flags, 'main.js']);
    expect([status, stderr]).to.deep.equal([0, '']);
    return stdout;
  }

  for (const flags of [[], ['--no-experimental-require-module']]) {
    it(`shares one state between ES modules and require(), under ${['node', ...flags].join(' ')}`, async () => {
      const source = `import { Container } from 'proxybeans';
        import { Stock } from './stock.cjs';
        const container = new Container();
        const inRequest = () => container.runInRequest(() => container.get(Stock));
        const stock = inRequest();
        console.log(stock.self() === stock, inRequest() === stock);`;
      expect(await outputOf(source, flags)).to.equal('true false\n');
    });
  }

  it('warns once if a loader has made two copies', async () => {
    consumer.write(
      'main.js',
      `import 'proxybeans';
      import './node_modules/proxybeans/dist/transactions/index.cjs';
      import './node_modules/proxybeans/dist/index.cjs';`,
    );
    const { stderr } = await consumer.node(['main.js']);
    expect(stderr.match(/\[LOADED_TWICE\]/g)).to.have.length(1);
    expect(stderr).to.include('Fix: ');
  });

  it("loads the modules and decorators of the user's own inversify", async () => {
    const source = `import { ContainerModule, decorate, inject, LazyServiceIdentifier } from 'inversify';
      import { Container } from 'proxybeans';
      class Shop { constructor(name) { this.name = name; } }
      decorate(inject(new LazyServiceIdentifier(() => 'name')), Shop, 0);
      const module = new ContainerModule(({ bind }) => {
        bind('name').toConstantValue('corner');
        bind(Shop).toSelf();
      });
      console.log(new Container().load(module).get(Shop).name);`;
    expect(await outputOf(source)).to.equal('corner\n');
  });

  it("shares its metadata with the user's own reflect-metadata, loaded later", async () => {
    const source = `import { Container } from 'proxybeans';
      import { Stock } from './stock.cjs';
      Reflect.defineMetadata('early', 'kept', Stock);
      await import('reflect-metadata');
      const { beans } = new Container().register(Stock).inspect();
      console.log(Reflect.getMetadata('early', Stock), beans.find(({ name }) => name === 'stock').scope);`;
    expect(await outputOf(source)).to.equal('kept request\n');
  });

  it('keeps the names of its classes, and maps stack traces to its sources', async () => {
    const source = `import { Container, EventPublisher, token } from 'proxybeans';
      console.log(Container.name, EventPublisher.name);
      try { token(''); } catch ({ stack }) { console.log(stack); }`;
    expect(await outputOf(source, ['--enable-source-maps'])).to.match(
      /^Container EventPublisher\n[^]*\btoken\.ts:\d+/,
    );
  });

  it('comes with the licences of what it holds', () => {
    const file = join(packageDirectoryOf(consumer), 'dist/THIRD-PARTY-LICENSES.txt');
    for (const name of ['inversify', '@inversifyjs/core', 'reflect-metadata']) {
      const licence = readFileSync(join(ROOT, 'node_modules', name, 'LICENSE'), 'utf8').trim();
      expect(readFileSync(file, 'utf8')).to.include(`${name} `).and.include(licence);
    }
  });
});
