import types from 'node:util/types';
import { hasClassSyntax, INSPECT, type Class } from '../annotation/classes.js';

/** What `typeof` and `Array.isArray` say of a proxy. It is fixed when the proxy is made. */
export type ProxyKind = 'object' | 'array' | 'function';

/** What a program does with a proxy, as far as that bears on its kind. */
export type Use = 'call' | 'data';

export function kindOf(value: object): ProxyKind {
  return typeof value === 'function' ? 'function' : Array.isArray(value) ? 'array' : 'object';
}

export function kindOfInstances(type: Class): ProxyKind {
  const prototype = type.prototype as object;
  if (type === Function || prototype instanceof Function) return 'function';
  return type === Array || prototype instanceof Array ? 'array' : 'object';
}

/** Whether the bracket that `code` starts with is closed by its last character. */
function isOneGroup(code: string): boolean {
  let depth = 0;
  for (let index = 0; index < code.length; index++) {
    if ('([{'.includes(code[index]!)) depth++;
    else if (')]}'.includes(code[index]!)) depth--;
    if (depth === 0) return index > 0 && index === code.length - 1;
  }
  return false;
}

/** `source` is the whole factory, where a variable's declaration is looked up. */
function kindOfExpression(expression: string, source: string): ProxyKind | undefined {
  const code = expression.trim().replace(/^Object\.(freeze|seal)(?=\()/, '');
  if (/^(async\b)?\s*(function\b|class\b|(\([^()]*\)|[\w$]+)\s*=>)/.test(code)) return 'function';
  if (isOneGroup(code)) {
    if (code.startsWith('(')) return kindOfExpression(code.slice(1, -1), source);
    return code.startsWith('[') ? 'array' : 'object';
  }
  if (/^[\w$]+$/.test(code)) {
    const declaration = `\\bconst ${code.replaceAll('$', '\\$')}\\s*=\\s*(\\{|new (?!Proxy))`;
    return new RegExp(declaration).test(source) ? 'object' : undefined;
  }
  // Such as `request.user`.
  if (/^[\w$]+(\??\.[\w$]+)+$/.test(code)) return 'object';
  const args = /^(?:new\s+(?!Proxy\b|Function\b)[\w$.]+|JSON\.parse)\s*([^]*)/.exec(code)?.[1];
  return args !== undefined && (args === '' || isOneGroup(args)) ? 'object' : undefined;
}

/** What a factory makes, if it ends in a literal, in `new` or in a property. */
export function kindMadeBy(factory: object): ProxyKind | undefined {
  const source = Function.prototype.toString.call(factory).replace(/\/\*[^]*?\*\//g, '');
  const arrowBody = /^(?:async\b)?\s*(?:\([^()]*\)|[\w$]+)\s*=>\s*([^\s{][^]*)/.exec(source)?.[1];
  if (arrowBody !== undefined) return kindOfExpression(arrowBody, '');
  const statements = source.slice(0, -1).trimEnd().replace(/;$/, '');
  const kinds = [...statements.matchAll(/\breturn\b/g)].flatMap(
    ({ index }) => kindOfExpression(statements.slice(index + 'return'.length), source) ?? [],
  );
  // A function is known by its start alone, so an inner function may be what returns it.
  return kinds.find((kind) => kind !== 'function') ?? kinds[0];
}

/** Whether a function has no members to use, as a class or an axios instance has. */
export function isPlainFunction(value: object): boolean {
  for (const _member in value) return false;
  const type = (value as { constructor?: Class }).constructor;
  return !hasClassSyntax(value) && type !== undefined && !hasClassSyntax(type);
}

/** Binary data and keys, which native code takes only as they are. */
export function isBinary(value: object): boolean {
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) return true;
  const tag = Object.prototype.toString.call(value);
  if (tag === '[object Blob]' || tag === '[object File]') return true;
  // Node 24 throws and catches an error for each value that is no key, a fifth of a bean's cost.
  return tag !== '[object Object]' && (types.isKeyObject(value) || types.isCryptoKey(value));
}

/**
 * An empty stand-in for a proxy's target. Node prints a proxy by looking at its target without any
 * trap, so the stand-in tells Node what to print.
 */
export function createFront(kind: ProxyKind, shown: () => unknown): object {
  // A bound function can be constructed, yet has no `prototype` property to get in the way.
  const front = kind === 'function' ? function () {}.bind(null) : kind === 'array' ? [] : {};
  return Object.setPrototypeOf(front, { [INSPECT]: shown }) as object;
}
