import type { BindingConstraints } from 'inversify';
import { toError } from '../../errors/report.js';
import type { Lookup } from '../declarations/dependency.js';
import { tokenName, type Identifier } from '../declarations/token.js';
import type { BeanDefinition, ModuleBinding } from '../definitions/definition.js';

export type Constraint = (request: BindingConstraints) => boolean;

export function unsupported(fact: string, fix: string): Error {
  return toError({ code: 'UNSUPPORTED_BINDING', fact, fix });
}

/** A bean's dependencies are chosen once, whoever asks for it and however. */
export function dependsOnAncestors(token: Identifier): Error {
  return unsupported(
    `A constraint on the binding of ${tokenName(token)} depends on more than the class that asks for it.`,
    'Constrain it with whenNamed, whenTagged or whenParentIs, and ask for it by that name or tag.',
  );
}

/** Shows a constraint the request, the `toService` bindings that passed it on, and the bean that makes it. */
export function acceptance(token: Identifier, constraint: Constraint): ModuleBinding['accepts'] {
  const refuse = (): never => {
    throw dependsOnAncestors(token);
  };
  const parentOf = ({ tokens, binding }: BeanDefinition): BindingConstraints => ({
    serviceIdentifier: tokens[0] as symbol,
    get name() {
      return binding?.accepts ? binding.askedAs.name : refuse();
    },
    get tags() {
      return binding?.accepts ? (binding.askedAs.tags ?? new Map()) : refuse();
    },
    getAncestor: refuse,
  });
  return (lookup: Lookup, requester) => {
    const requestFor = (path: readonly unknown[]): BindingConstraints => ({
      serviceIdentifier: path.at(-1) as symbol,
      name: lookup.name,
      tags: lookup.tags ?? new Map<PropertyKey, unknown>(),
      getAncestor: () =>
        path.length > 1 ? requestFor(path.slice(0, -1)) : requester && parentOf(requester),
    });
    return constraint(requestFor([...(lookup.via ?? []), token]));
  };
}
