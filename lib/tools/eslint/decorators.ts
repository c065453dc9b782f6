import type { SourceCode } from 'eslint';
import { keyName, resolved, unwrapped, variableAt, type Node } from './syntax.js';

export interface DecoratorUse {
  /** As it was exported, whatever this file calls it. */
  readonly name: string;
  readonly args: readonly Node[];
}

/** Reads which decorators stand on a class or a member. */
export class DecoratorReader {
  constructor(
    private readonly source: SourceCode,
    /** The decorators that bring advice. */
    private readonly advising: ReadonlySet<string>,
    private readonly ignoredModules: readonly string[],
  ) {}

  usesOn(node: Node): DecoratorUse[] {
    const { decorators = [] } = node as { decorators?: { expression: Node }[] };
    return decorators.flatMap(({ expression }) => this.#read(expression, [], new Set()));
  }

  adviceOn(node: Node): DecoratorUse[] {
    return this.usesOn(node).filter(({ name }) => this.advising.has(name));
  }

  /** Sees through this file's own shorthands, such as `const Audited = () => Intercept(audit)`. */
  #read(expression: Node, args: readonly Node[], seen: Set<Node>): DecoratorUse[] {
    const node = unwrapped(expression);
    if (seen.has(node)) return [];
    seen.add(node);
    if (node.type === 'CallExpression') return this.#read(node.callee, node.arguments, seen);
    if (node.type === 'ArrowFunctionExpression') return this.#read(node.body, [], seen);
    if (node.type === 'ReturnStatement') return this.#read(node.argument ?? node, [], seen);
    if (node.type === 'BlockStatement') return this.#read(node.body.at(-1) ?? node, [], seen);
    const name = this.#exportedName(node);
    if (name === undefined) return [];
    if (name === 'composeAnnotations') return args.flatMap((part) => this.#read(part, [], seen));
    const meaning = this.advising.has(name) ? [] : this.#read(this.#definitionOf(node), args, seen);
    return meaning.length > 0 ? meaning : [{ name, args }];
  }

  #definitionOf(node: Node): Node {
    const declaration = this.#declarationOf(node);
    return declaration?.type === 'FunctionDeclaration'
      ? declaration.body
      : resolved(this.source, node);
  }

  #exportedName(node: Node): string | undefined {
    if (node.type === 'MemberExpression') {
      const isOurs = this.#exportedName(node.object) !== undefined;
      return isOurs ? keyName(this.source, node.property, node.computed) : undefined;
    }
    if (node.type !== 'Identifier') return undefined;
    const declaration = this.#declarationOf(node);
    const statement = (declaration as { parent?: Node } | undefined)?.parent;
    if (statement?.type !== 'ImportDeclaration') return node.name;
    if (this.ignoredModules.includes(String(statement.source.value))) return undefined;
    return declaration?.type === 'ImportSpecifier'
      ? keyName(this.source, declaration.imported, false)
      : node.name;
  }

  #declarationOf(node: Node): Node | undefined {
    if (node.type !== 'Identifier') return undefined;
    return variableAt(this.source, node, node.name)?.defs[0]?.node;
  }
}
