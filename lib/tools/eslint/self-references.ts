import type { SourceCode } from 'eslint';
import { isNeverReassigned, keyName, parentOf, propertyRead, unwrapped } from './syntax.js';
import { withWrappers, type Node, type NodeOf } from './syntax.js';

export type Member = NodeOf<'MethodDefinition' | 'PropertyDefinition'>;

/** A method that is called on the bare object, or taken off it to be called later. */
export interface SelfReference {
  /** `this`, `super`, or a name for `this`. */
  readonly receiver: Node;
  /** Such as `this.reserve`. */
  readonly node: Node;
  readonly name: string;
}

const FUNCTIONS = new Set(['ArrowFunctionExpression', 'FunctionDeclaration', 'FunctionExpression']);
const INVOKERS = new Set<unknown>(['apply', 'bind', 'call']);

export function isMember(node: Node): node is Member {
  return ['MethodDefinition', 'PropertyDefinition', 'AccessorProperty'].includes(node.type);
}

function isValueOfMember(node: Node): boolean {
  const parent = parentOf(node);
  return isMember(parent) && parent.value === node;
}

/** Whether a function is written `function () {}.bind(this)`. */
function isBoundToThis(source: SourceCode, node: Node): boolean {
  if (propertyRead(source, node) !== 'bind') return false;
  const call = parentOf(parentOf(node));
  return call.type === 'CallExpression' && call.arguments[0]?.type === 'ThisExpression';
}

/** The instance member whose object a `this` or `super` means. */
export function ownerOf(source: SourceCode, self: Node): Member | undefined {
  for (let node = self; node.type !== 'Program'; node = parentOf(node)) {
    if (isValueOfMember(node)) {
      const member = parentOf(node) as Member;
      return member.static ? undefined : member;
    }
    const hasOwnThis = ['FunctionDeclaration', 'FunctionExpression', 'StaticBlock'].includes(
      node.type,
    );
    if (hasOwnThis && !isBoundToThis(source, node)) return undefined;
  }
  return undefined;
}

/** Whether code in `owner` runs while the object is constructed, and not in a callback. */
export function runsInConstructor(code: Node, owner: Member): boolean {
  const isMethod = owner.type === 'MethodDefinition';
  if (isMethod && owner.kind !== 'constructor') return false;
  const boundary = isMethod ? owner.value : owner;
  for (let node = code; node !== boundary; node = parentOf(node)) {
    if (FUNCTIONS.has(node.type)) return false;
  }
  return true;
}

/** In `this.m = this.m.bind(this)`, calls from outside still pass through the proxy. */
function rebindsItself(source: SourceCode, binder: Node, name: string): boolean {
  const assignment = parentOf(withWrappers(parentOf(binder)));
  if (assignment.type !== 'AssignmentExpression') return false;
  const { left } = assignment;
  return (
    left.type === 'MemberExpression' &&
    unwrapped(left.object).type === 'ThisExpression' &&
    propertyRead(source, left.object) === name
  );
}

function isCalledOrHandedOn(source: SourceCode, access: Node, name: string): boolean {
  const method = withWrappers(access);
  const user = parentOf(method);
  if (INVOKERS.has(propertyRead(source, method))) return !rebindsItself(source, user, name);
  return [
    'CallExpression',
    'NewExpression',
    'TaggedTemplateExpression',
    'VariableDeclarator',
  ].includes(user.type);
}

/** The members that are used through `receiver`, and through each variable that it is given to. */
export function selfReferences(source: SourceCode, receiver: Node): SelfReference[] {
  const value = withWrappers(receiver);
  const user = parentOf(value);
  const name = propertyRead(source, value);
  if (name !== undefined) {
    return isCalledOrHandedOn(source, user, name) ? [{ receiver, node: user, name }] : [];
  }
  if (user.type !== 'VariableDeclarator' || user.init !== value) return [];
  if (user.id.type === 'ObjectPattern') {
    return user.id.properties.flatMap((node) => {
      const name = node.type === 'Property' ? keyName(source, node.key, node.computed) : undefined;
      return name === undefined ? [] : [{ receiver, node, name }];
    });
  }
  const [alias] = user.id.type === 'Identifier' ? source.getDeclaredVariables(user) : [];
  // A `var` that is declared twice could lead back to itself.
  if (alias === undefined || alias.defs.length > 1 || !isNeverReassigned(alias)) return [];
  return alias.references
    .filter((reference) => reference.isRead())
    .flatMap(({ identifier }) => selfReferences(source, identifier as Node));
}
