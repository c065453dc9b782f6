import { isClass, nameOf, type Class } from '../../annotation/classes.js';
import { aName, checkArgument, checkOptions, oneOf, type Rule } from '../../errors/arguments.js';

declare const valueType: unique symbol;

/** Stands for a bean that has no class to stand for it. Two tokens of one name are different. */
export class NamedToken<T = unknown> {
  declare readonly [valueType]: T;

  constructor(
    readonly name: string,
    readonly isRequestValue: boolean,
  ) {}

  toString(): string {
    return `token('${this.name}')`;
  }
}

export type Token<T = unknown> = Class<T> | NamedToken<T>;

/** A token, or the string or symbol under which an inversify module binds a service. */
export type Identifier = Token | string | symbol;

/**
 * Makes a token. With `scope: 'request'` it needs no provider: each request brings its value, in
 * the `values` of `runInRequest`.
 *
 * @example
 * const Clock = token<() => Date>('Clock');
 */
export function token<T>(name: string, options?: { scope?: 'request' }): NamedToken<T> {
  checkArgument('The name given to token()', name, aName);
  checkOptions(`token('${name}')`, options, { scope: oneOf('request') });
  return new NamedToken(name, options?.scope === 'request');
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
  return identifier instanceof NamedToken ? identifier.name : nameOf(identifier);
}
