import { aName, checkArgument, invalidArgument, type Rule } from '../../errors/arguments.js';

declare const isScope: unique symbol;

/** What `createScope` returns. Two scopes of one name are different. */
export class CustomScope {
  declare readonly [isScope]: true;

  constructor(readonly name: string) {}

  toString(): string {
    return this.name;
  }
}

/** A scope whose instances are opened and closed, and that the async context carries. */
export type ContextualScope = 'request' | CustomScope;
export type Scope = 'singleton' | 'prototype' | ContextualScope;

const BUILT_IN: readonly unknown[] = ['singleton', 'request', 'prototype'];

export function isContextual(scope: unknown): scope is ContextualScope {
  return scope === 'request' || scope instanceof CustomScope;
}

export const aScope: Rule = {
  expected:
    "one of 'singleton', 'request', 'prototype'. For a custom scope, pass what createScope() returns",
  accepts: (value) => BUILT_IN.includes(value) || value instanceof CustomScope,
};

export const aContextualScope: Rule = {
  expected: "'request', or what createScope() returns",
  accepts: isContextual,
};

/**
 * Makes a scope like that of requests, for a connection, a session or a job.
 *
 * @example
 * const Connection = createScope('connection');
 * const handle = container.openScope(Connection);
 */
export function createScope(name: string): CustomScope {
  checkArgument('The name given to createScope()', name, aName);
  if (BUILT_IN.includes(name)) {
    throw invalidArgument(
      `createScope('${name}') names a scope that is built in.`,
      `Write scope: '${name}', or choose another name.`,
    );
  }
  return new CustomScope(name);
}
