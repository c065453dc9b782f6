import type { BindingConstraints } from 'inversify';
import { toError } from '../../errors/report.js';
import type { Lookup } from '../declarations/dependency.js';
import { tokenName, type Identifier } from '../declarations/token.js';
import type { Definition, ModuleBinding } from '../definitions/definition.js';

export type Constraint = (request: BindingConstraints) => boolean;

/**
 * A bean's dependencies are chosen once, whoever asks for it. So a constraint sees the request and
 * the bean that makes it, and is refused if it looks further up.
 */
export function acceptance(token: Identifier, constraint: Constraint): ModuleBinding['accepts'] {
  const refuse = (): never => {
    throw toError({
      code: 'UNSUPPORTED_BINDING',
      fact: `A constraint on the binding of ${tokenName(token)} depends on more than the class that asks for it.`,
      cure: 'Constrain it with whenNamed, whenTagged or whenParentIs, and ask for it by that name or tag.',
    });
  };
  const parentOf = ({ tokens, binding }: Definition): BindingConstraints => ({
    serviceIdentifier: tokens[0] as symbol,
    get name() {
      return binding?.askedAs.name ?? (binding?.accepts ? undefined : refuse());
    },
    get tags() {
      return binding?.askedAs.tags ?? (binding?.accepts ? new Map() : refuse());
    },
    getAncestor: refuse,
  });
  return (lookup: Lookup, requester) =>
    constraint({
      serviceIdentifier: token as symbol,
      name: lookup.name,
      tags: lookup.tags ?? new Map<PropertyKey, unknown>(),
      getAncestor: () => requester && parentOf(requester),
    });
}
