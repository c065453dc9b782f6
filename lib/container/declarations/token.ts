import { isClass, nameOf, type Class } from '../../annotation/classes.js';
import { generatedFrom } from '../../annotation/generated-subclass.js';
import { aName, checkArgument, checkOptions, type Rule } from '../../errors/arguments.js';
import { aContextualScope, type ContextualScope } from './scope.js';

declare const valueType: unique symbol;

/** Stands for a bean that has no class to stand for it. Two tokens of one name are different. */
export class NamedToken<T = unknown> {
  declare readonly [valueType]: T;

  constructor(
    readonly name: string,
    /** The scope whose instances bring its value, if it needs no provider. */
    readonly scope: ContextualScope | undefined,
  ) {}

  get isRequestValue(): boolean {
    return this.scope === 'request';
  }

  toString(): string {
    return `token('${this.name}')`;
  }
}

export type Token<T = unknown> = Class<T> | NamedToken<T>;

/** A token, or the string or symbol under which an inversify module binds a service. */
export type Identifier = Token | string | symbol;

/**
 * Makes a token. With a `scope` it needs no provider: each request, or instance of a custom scope,
 * brings its value, in the `values` of `runInRequest` or `openScope`.
 *
 * @example
 * const Clock = token<() => Date>('Clock');
 */
export function token<T>(name: string, options?: { scope?: ContextualScope }): NamedToken<T> {
  checkArgument('The name given to token()', name, aName);
  checkOptions(`token('${name}')`, options, { scope: aContextualScope });
  return new NamedToken(name, options?.scope);
}

export function isIdentifier(value: unknown): value is Identifier {
  return (
    isClass(value) || value instanceof NamedToken || ['string', 'symbol'].includes(typeof value)
  );
}

export const aToken: Rule = {
  expected: 'a class or a token(). If it is undefined, look for an import cycle',
  accepts: isIdentifier,
};

export function tokenName(identifier: Identifier): string {
  if (typeof identifier === 'string') return identifier;
  if (typeof identifier === 'symbol') return identifier.description ?? 'Symbol()';
  if (identifier instanceof NamedToken) return identifier.name;
  const replaced = identifier.name === '' ? generatedFrom(identifier) : undefined;
  return replaced ? tokenName(replaced) : nameOf(identifier);
}
