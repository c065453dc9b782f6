import { readFileSync, rmSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect } from 'chai';
import type { Node } from 'typescript';
import manifest from '../../package.json' with { type: 'json' };
import { ts } from '../support/compile.js';
import { BUILD_TIMEOUT, Consumer } from '../support/packed.js';
import { declarationFileOf, ENTRY_POINTS, packageDirectoryOf } from './declarations.js';

/** For each entry point: an export of it, and the packages that it loads and that its types name. */
const EXPECTED: Record<string, { has: string; loads: string[]; types: string[] }> = {
  proxybeans: { has: 'Container', loads: [], types: [] },
  'proxybeans/advice': { has: 'Retryable', loads: ['lru-cache'], types: [] },
  'proxybeans/eslint': { has: 'default', loads: [], types: ['eslint'] },
  'proxybeans/http': { has: 'requestScope', loads: [], types: ['node:http'] },
  'proxybeans/mysql': { has: 'mysql', loads: [], types: ['mysql2', 'mysql2/promise'] },
  'proxybeans/nest': {
    has: 'ProxybeansModule',
    loads: ['@nestjs/common', '@nestjs/core'],
    types: ['node:http'],
  },
  'proxybeans/pg-boss': { has: 'pgBoss', loads: ['croner'], types: ['pg'] },
  'proxybeans/postgres': { has: 'postgres', loads: [], types: ['pg'] },
  'proxybeans/prisma': { has: 'transactionalPrisma', loads: [], types: [] },
  'proxybeans/scan': { has: 'scan', loads: ['tinyglobby'], types: [] },
  'proxybeans/scheduling': { has: 'Scheduled', loads: ['croner'], types: [] },
  'proxybeans/testing': { has: 'mockBean', loads: [], types: ['sinon'] },
  'proxybeans/transactions': { has: 'Transactional', loads: [], types: [] },
  'proxybeans/typeorm': { has: 'typeorm', loads: ['typeorm'], types: ['typeorm'] },
};

function mentionsAny(node: Node): boolean {
  return node.kind === ts.SyntaxKind.AnyKeyword || Boolean(ts.forEachChild(node, mentionsAny));
}

/** Most files are reached from every entry point, and are parsed once. */
const summaries = new Map<string, { imports: string[]; hasAny: boolean }>();

function summaryOf(file: string) {
  if (!summaries.has(file)) {
    const text = readFileSync(file, 'utf8');
    summaries.set(file, {
      imports: ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName),
      hasAny: mentionsAny(ts.createSourceFile(file, text, ts.ScriptTarget.Latest)),
    });
  }
  return summaries.get(file)!;
}

/** The declaration files that an entry point reaches, and the packages that they name. */
function declarationsOf(consumer: Consumer, specifier: string) {
  const files = new Set([declarationFileOf(consumer, specifier)]);
  const packages = new Set<string>();
  for (const file of files) {
    for (const name of summaryOf(file).imports) {
      if (!name.startsWith('.')) packages.add(name);
      else files.add(join(dirname(file), name.replace(/\.js$/, '.d.ts')));
    }
  }
  return { files: [...files], packages: [...packages] };
}

describe('the entry points of the packed package', function () {
  this.timeout(BUILD_TIMEOUT);
  let bare: Consumer;

  before(async () => {
    bare = await Consumer.create();
    for (const name of Object.keys(manifest.dependencies))
      rmSync(join(bare.directory, 'node_modules', name));
  });

  it('are all listed here', () => {
    expect(EXPECTED).to.have.keys([...ENTRY_POINTS.keys()]);
  });

  for (const [specifier, { has, loads, types }] of Object.entries(EXPECTED)) {
    describe(specifier, () => {
      it(`loads by require(), by import and as its twin with ${loads.join(', ') || 'no other package'}`, async () => {
        const twin = join(packageDirectoryOf(bare), ENTRY_POINTS.get(specifier)!).replace(
          /js$/,
          'cjs',
        );
        bare.write(
          'load.cjs',
          `const required = require('${specifier}');
          import('${specifier}').then((imported) => {
            const names = (module) => Object.keys(module).sort().join();
            const twin = require(${JSON.stringify(twin)});
            const { ${has}: value } = imported;
            console.log(value !== undefined, value === required.${has}, names(twin) === names(imported));
          });`,
        );
        bare.link(loads);
        const outcome = await bare.node(['--disable-warning=LOADED_TWICE', 'load.cjs']);
        for (const name of loads) rmSync(join(bare.directory, 'node_modules', name));
        expect(outcome).to.deep.equal({ status: 0, stdout: 'true true true\n', stderr: '' });
      });

      it("has types that name no other entry point's peer", () => {
        const { packages } = declarationsOf(bare, specifier);
        expect(['reflect-metadata', ...types]).to.include.members(packages);
      });

      it('has no any in its types', () => {
        const offenders = declarationsOf(bare, specifier).files.filter(
          (file) => summaryOf(file).hasAny,
        );
        expect(offenders.map((file) => relative(bare.directory, file))).to.deep.equal([]);
      });
    });
  }
});
