import { isContextual } from '../declarations/scope.js';
import type { Definition } from '../definitions/definition.js';

/** A dependency once the beans that answer it are known. */
export type Link =
  | { readonly kind: 'bean'; readonly definition: Definition; readonly optional?: boolean }
  /** `members` are built in their own order, and handed over in the order of `ranks`. */
  | {
      readonly kind: 'list';
      readonly members: readonly Definition[];
      readonly ranks: readonly number[];
      /** Whether it is handed over as a map from bean name to bean. */
      readonly byName?: boolean;
    }
  | {
      readonly kind: 'constant';
      readonly value: unknown;
      readonly optional?: boolean;
      readonly property?: { readonly key: string; readonly origins: readonly string[] };
    }
  | { readonly kind: 'lazy' | 'provider'; readonly of: Link }
  /** A function that builds or finds the bean, given run-time arguments. */
  | { readonly kind: 'maker'; readonly definition: Definition; readonly isAsync: boolean };

/** The beans that a link can lead to. */
export function targetsOf(link: Link): readonly Definition[] {
  switch (link.kind) {
    case 'constant':
      return [];
    case 'list':
      return link.members;
    case 'lazy':
    case 'provider':
      return targetsOf(link.of);
    default:
      return [link.definition];
  }
}

/** Whether `target` has to be built before `owner` can be. */
export function isEager(owner: Definition, link: Link, target: Definition): boolean {
  if (link.kind !== 'bean' && link.kind !== 'list') return false;
  // A bean of another contextual scope is held through a scoped proxy.
  return !isContextual(target.scope) || owner.scope === target.scope || owner.scope === 'prototype';
}
