import type { Rule, SourceCode } from 'eslint';
import { keyName, variableAt, type Node, type NodeOf } from './syntax.js';

const PACKAGE = 'proxybeans';
const EXPORT = 'AopContext';

type Import = NodeOf<'ImportDeclaration'>;

function bringsValues(node: Node): boolean {
  return (node as { importKind?: string }).importKind !== 'type';
}

/** How code at `at` can name AopContext with the imports that the file has. */
function importedName(source: SourceCode, at: Node, imports: Import[]): string | undefined {
  for (const declaration of imports.filter(bringsValues)) {
    for (const specifier of declaration.specifiers.filter(bringsValues)) {
      const { name } = specifier.local;
      if (variableAt(source, at, name)?.defs[0]?.node !== specifier) continue;
      if (specifier.type === 'ImportSpecifier') {
        if (keyName(source, specifier.imported, false) === EXPORT) return name;
      } else if (specifier.type === 'ImportNamespaceSpecifier') {
        if (declaration.source.value === PACKAGE) return `${name}.${EXPORT}`;
      }
    }
  }
  return undefined;
}

/** Above the first statement and its doc comment, and beneath directives and the file's header. */
function startOfCode(source: SourceCode): number {
  const statement = source.ast.body.find((node) => !('directive' in node && node.directive))!;
  // A decorator before `export` lies outside the statement's range.
  const { declaration } = statement as { declaration?: { decorators?: Node[] } };
  const decorator = declaration?.decorators?.[0];
  const first = decorator && decorator.range![0] < statement.range![0] ? decorator : statement;
  const comment = source.getCommentsBefore(first).at(-1);
  const isDoc = comment?.type === 'Block' && comment.loc!.end.line === first.loc!.start.line - 1;
  return (isDoc ? comment : first).range![0];
}

function addImport(
  source: SourceCode,
  fixer: Rule.RuleFixer,
  imports: Import[],
  specifier: string,
): Rule.Fix {
  const neighbour = imports
    .filter((declaration) => declaration.source.value === PACKAGE && bringsValues(declaration))
    .flatMap(({ specifiers }) => specifiers)
    .find(({ type }) => type === 'ImportSpecifier');
  if (neighbour) return fixer.insertTextBefore(neighbour, `${specifier}, `);
  const quote = imports[0]?.source.raw?.[0] ?? "'";
  const start = imports[0]?.range![0] ?? startOfCode(source);
  const lineEnd = source.text.includes('\r\n') ? '\r\n' : '\n';
  const statement = `import { ${specifier} } from ${quote}${PACKAGE}${quote};${lineEnd}`;
  return fixer.insertTextBeforeRange([start, start], statement);
}

/** Turns `this` into `AopContext.currentProxy(this)`, importing AopContext if need be. */
export function throughProxy(
  source: SourceCode,
  fixer: Rule.RuleFixer,
  receiver: Node,
): Rule.Fix[] {
  const self = receiver.type === 'Super' ? 'this' : source.getText(receiver);
  const replace = (name: string): Rule.Fix =>
    fixer.replaceText(receiver, `${name}.currentProxy(${self})`);
  const imports = source.ast.body.filter((node) => node.type === 'ImportDeclaration');
  const imported = importedName(source, receiver, imports);
  if (imported !== undefined) return [replace(imported)];
  let name = EXPORT;
  for (let number = 2; variableAt(source, receiver, name); number++) name = `${EXPORT}${number}`;
  const specifier = name === EXPORT ? name : `${EXPORT} as ${name}`;
  return [addImport(source, fixer, imports, specifier), replace(name)];
}
