import type { Rule, Scope, SourceCode } from 'eslint';

/** ESTree's nodes. What TypeScript's and Babel's parsers add to them is typed where it is read. */
export type Node = Parameters<SourceCode['getDeclaredVariables']>[0];
export type NodeOf<Type extends Node['type']> = Extract<Node, { type: Type }>;

/** Expressions that have the value of the one that they hold. */
const WRAPPERS = new Set([
  'ChainExpression',
  'TSAsExpression',
  'TSInstantiationExpression',
  'TSNonNullExpression',
  'TSSatisfiesExpression',
  'TSTypeAssertion',
]);

export function parentOf(node: Node): Node {
  return (node as Rule.Node).parent as Node;
}

/** `x` for `(x as T)!`. */
export function unwrapped(node: Node): Node {
  return WRAPPERS.has(node.type) ? unwrapped((node as { expression: Node }).expression) : node;
}

/** `(x as T)!` for `x`. */
export function withWrappers(node: Node): Node {
  return WRAPPERS.has(parentOf(node).type) ? withWrappers(parentOf(node)) : node;
}

export function variableAt(source: SourceCode, at: Node, name: string): Scope.Variable | undefined {
  for (let scope: Scope.Scope | null = source.getScope(at); scope; scope = scope.upper) {
    const variable = scope.set.get(name);
    if (variable !== undefined) return variable;
  }
  return undefined;
}

export function isNeverReassigned({ references }: Scope.Variable): boolean {
  return references.every((reference) => reference.init === true || !reference.isWrite());
}

/** What an expression stands for, following names to the classes and constants of this file. */
export function resolved(source: SourceCode, expression: Node, seen: Set<Node> = new Set()): Node {
  const node = unwrapped(expression);
  if (node.type !== 'Identifier' || seen.has(node)) return node;
  const variable = variableAt(source, node, node.name);
  if (variable === undefined || !isNeverReassigned(variable)) return node;
  for (const definition of variable.defs) {
    const declaration = definition.node as Node;
    if (definition.type === 'ClassName') return declaration;
    if (declaration.type !== 'VariableDeclarator' || declaration.id.type !== 'Identifier') continue;
    if (declaration.init) return resolved(source, declaration.init, seen.add(node));
  }
  return node;
}

export function stringOf(source: SourceCode, expression: Node): string | undefined {
  const node = resolved(source, expression);
  if (node.type === 'Literal') return String(node.value);
  const isPlainTemplate = node.type === 'TemplateLiteral' && node.expressions.length === 0;
  return isPlainTemplate ? (node.quasis[0]!.value.cooked ?? undefined) : undefined;
}

/** The name of a member or a property. A computed one that is no known string is `[its name]`. */
export function keyName(source: SourceCode, key: Node, isComputed: boolean): string | undefined {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  if (key.type !== 'Identifier') return stringOf(source, key);
  return isComputed ? (stringOf(source, key) ?? `[${key.name}]`) : key.name;
}

/** The name of `x.name`, if `node` is the `x`. */
export function propertyRead(source: SourceCode, node: Node): string | undefined {
  const access = parentOf(node);
  return access.type === 'MemberExpression' && access.object === node
    ? keyName(source, access.property, access.computed)
    : undefined;
}
