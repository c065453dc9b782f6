// Compares the public types of the packed package with api-report.txt; --update rewrites that.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { Consumer } from '../support/packed.js';
import { declarationFileOf, ENTRY_POINTS, packageDirectoryOf } from './declarations.js';

const REPORT = fileURLToPath(new URL('api-report.txt', import.meta.url));

const consumer = await Consumer.create();
const specifiers = [...ENTRY_POINTS.keys()];
const files = specifiers.map((specifier) => declarationFileOf(consumer, specifier));
const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, types: [] });
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

/** The top-level statements of this package that declare a symbol. */
function statementsOf(symbol: ts.Symbol | undefined): ts.Node[] {
  const target =
    symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  return (target?.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter(({ parent }) => parent && ts.isSourceFile(parent))
    .filter((node) => node.getSourceFile().fileName.startsWith(packageDirectoryOf(consumer)));
}

/** Without comments, private members or a file's name, none of which a user's code can rely on. */
function print(statement: ts.Node): string {
  return printer
    .printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile())
    .replace(/^(export )?(default )?(declare )?/, '')
    .replace(/import\(["']\.[^)]*\)\./g, '')
    .replace(/^ +private (?!constructor).*\n/gm, '');
}

const sections: string[] = [];
const exported = new Set<ts.Node>();
for (const [index, specifier] of specifiers.entries()) {
  const module = checker.getSymbolAtLocation(program.getSourceFile(files[index]!)!)!;
  const entries = checker.getExportsOfModule(module).map((symbol) => {
    const statements = statementsOf(symbol);
    for (const statement of statements) exported.add(statement);
    const isTypeOnly = symbol.declarations?.some(ts.isTypeOnlyImportOrExportDeclaration);
    return [`// ${symbol.name}${isTypeOnly ? ' (type only)' : ''}`, ...statements.map(print)].join(
      '\n',
    );
  });
  sections.push(`==== ${specifier}`, ...entries.sort());
}

const reached = new Set(exported);
function follow(node: ts.Node): void {
  if (!ts.isIdentifier(node)) return ts.forEachChild(node, follow);
  for (const statement of statementsOf(checker.getSymbolAtLocation(node))) reached.add(statement);
}
for (const statement of reached) follow(statement);
const unexported = [...reached].filter((statement) => !exported.has(statement)).map(print);
sections.push('==== Not exported, but named by the types above', ...unexported.sort());

const report = `${sections.join('\n\n')}\n`;
if (process.argv.includes('--update')) {
  writeFileSync(REPORT, report);
} else {
  consumer.write('api-report.txt', report);
  const current = join(consumer.directory, 'api-report.txt');
  const diff = spawnSync('git', ['--no-pager', 'diff', '--no-index', REPORT, current], {
    stdio: 'inherit',
  });
  if (diff.status !== 0) {
    console.error('The public types have changed. If that is meant, run: npm run api:update');
    process.exitCode = 1;
  }
}
