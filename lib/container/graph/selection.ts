import { isContextual } from '../declarations/scope.js';
import type { BeanDefinition } from '../definitions/definition.js';

/** A dependency once the beans that answer it are known. */
export type Selection =
  | { readonly kind: 'bean'; readonly definition: BeanDefinition; readonly optional?: boolean }
  /** `members` are built in their own order, and handed over in the order of `ranks`. */
  | {
      readonly kind: 'list';
      readonly members: readonly BeanDefinition[];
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
  | { readonly kind: 'lazy' | 'provider'; readonly of: Selection }
  /** A function that builds or finds the bean, given run-time arguments. */
  | { readonly kind: 'maker'; readonly definition: BeanDefinition; readonly isAsync: boolean };

/** The beans that a selection can lead to. */
export function targetsOf(selection: Selection): readonly BeanDefinition[] {
  switch (selection.kind) {
    case 'constant':
      return [];
    case 'list':
      return selection.members;
    case 'lazy':
    case 'provider':
      return targetsOf(selection.of);
    default:
      return [selection.definition];
  }
}

/** Whether `target` has to be built before `owner` can be. */
export function isEager(
  owner: BeanDefinition,
  selection: Selection,
  target: BeanDefinition,
): boolean {
  if (selection.kind !== 'bean' && selection.kind !== 'list') return false;
  // A bean of another contextual scope is held through a scoped proxy.
  return !isContextual(target.scope) || owner.scope === target.scope || owner.scope === 'prototype';
}
