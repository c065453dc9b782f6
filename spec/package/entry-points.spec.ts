import { readFileSync, rmSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';
import manifest from '../../package.json' with { type: 'json' };
import { BUILD_TIMEOUT, Consumer } from '../support/packed.js';

/** For each entry point: an export of it, and the packages that it loads and that its types name. */
const ENTRY_POINTS: Record<string, { has: string; loads: string[]; types: string[] }> = {
  '.': { has: 'Container', loads: [], types: [] },
  './advice': { has: 'Retryable', loads: ['lru-cache'], types: [] },
  './eslint': { has: 'default', loads: [], types: ['eslint'] },
  './http': { has: 'requestScope', loads: [], types: ['node:http'] },
  './postgres': { has: 'postgres', loads: [], types: ['pg'] },
  './testing': { has: 'mockBean', loads: ['sinon'], types: ['sinon'] },
  './transactions': { has: 'Transactional', loads: [], types: [] },
  './typeorm': { has: 'typeorm', loads: ['typeorm'], types: ['typeorm'] },
};
const CORE_DEPENDENCIES = ['inversify', 'reflect-metadata'];

const specifierOf = (entry: string) => `proxybeans${entry.slice(1)}`;

/** The declaration files that an entry point reaches, and the packages that they name. */
function declarationsOf(packageDirectory: string, entry: string) {
  const files = new Set([
    join(packageDirectory, (manifest.exports as any)[entry].import.replace(/js$/, 'd.ts')),
  ]);
  const packages = new Set<string>();
  for (const file of files) {
    for (const { fileName } of ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles) {
      if (!fileName.startsWith('.')) packages.add(fileName);
      else files.add(join(dirname(file), fileName.replace(/\.js$/, '.d.ts')));
    }
  }
  return { files: [...files], packages: [...packages] };
}

function mentionsAny(node: ts.Node): boolean {
  return node.kind === ts.SyntaxKind.AnyKeyword || Boolean(ts.forEachChild(node, mentionsAny));
}

describe('the entry points of the packed package', function () {
  this.timeout(BUILD_TIMEOUT);

  it('are all listed here', () => {
    expect(manifest.exports).to.include.keys([...Object.keys(ENTRY_POINTS), './package.json']);
  });

  for (const [entry, { has, loads, types }] of Object.entries(ENTRY_POINTS)) {
    describe(specifierOf(entry), () => {
      const needed = [...CORE_DEPENDENCIES, ...loads];
      let consumer: Consumer;
      let packageDirectory: string;

      before(async () => {
        consumer = await Consumer.create(loads);
        const modules = join(consumer.directory, 'node_modules');
        packageDirectory = join(modules, 'proxybeans');
        for (const name of Object.keys(manifest.dependencies)) {
          if (!needed.includes(name)) rmSync(join(modules, name));
        }
      });

      it(`loads by require() and import with only ${needed.join(', ')}`, async () => {
        consumer.write(
          'load.cjs',
          `const required = require('${specifierOf(entry)}');
          import('${specifierOf(entry)}').then(({ ${has}: imported }) =>
            console.log(imported !== undefined, imported === (required.${has} ?? required)));`,
        );
        const outcome = await consumer.node(['load.cjs']);
        expect(outcome).to.deep.equal({ status: 0, stdout: 'true true\n', stderr: '' });
      });

      it("has types that name no other entry point's peer", () => {
        const { packages } = declarationsOf(packageDirectory, entry);
        expect([...CORE_DEPENDENCIES, ...types]).to.include.members(packages);
      });

      it('has no any in its types', () => {
        const offenders = declarationsOf(packageDirectory, entry).files.filter((file) =>
          mentionsAny(
            ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest),
          ),
        );
        expect(offenders.map((file) => relative(packageDirectory, file))).to.deep.equal([]);
      });
    });
  }

  it('have types that compile with skipLibCheck off', async () => {
    const consumer = await Consumer.create(Object.keys(manifest.devDependencies));
    const packageDirectory = join(consumer.directory, 'node_modules/proxybeans');
    const files = Object.keys(ENTRY_POINTS).flatMap(
      (entry) => declarationsOf(packageDirectory, entry).files,
    );
    const program = ts.createProgram(files, {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.NodeNext,
      strict: true,
      skipLibCheck: false,
      types: ['node'],
    });
    // The peers' own declarations are theirs to keep right.
    const errors = [...new Set(files)]
      .flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)!))
      .map(
        ({ file, messageText }) =>
          `${file!.fileName}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
      );
    expect(errors).to.deep.equal([]);
  });

  it('share one state between ES modules and require()', async () => {
    const consumer = await Consumer.create();
    consumer.write(
      'stock.cjs',
      `const { AopContext, Injectable } = require('proxybeans');
      class Stock { self() { return AopContext.currentProxy(); } }
      Injectable({ scope: 'request' })(Stock);
      module.exports = { Stock };`,
    );
    consumer.write(
      'main.js',
      `import { Container } from 'proxybeans';
      import { Stock } from './stock.cjs';
      const container = new Container();
      const inRequest = () => container.runInRequest(() => container.get(Stock));
      const stock = inRequest();
      console.log(stock.self() === stock, inRequest() === stock);`,
    );
    const outcome = await consumer.node(['main.js']);
    expect(outcome).to.deep.equal({ status: 0, stdout: 'true false\n', stderr: '' });
  });
});
