import { checkArgument, invalidArgument, type Rule } from '../../errors/arguments.js';
import type { ContextualScope } from '../declarations/scope.js';
import { aToken, tokenName, type Identifier } from '../declarations/token.js';
import { requestValueDefinition } from '../definitions/class-definitions.js';
import type { Definition } from '../definitions/definition.js';
import type { Kernel } from '../resolution/resolver.js';

const aPair: Rule = {
  expected: 'a [token, value] pair',
  accepts: (value) => Array.isArray(value) && value.length === 2 && aToken.accepts(value[0]),
};

/** Finds the beans that the values given to a scope instance stand for. */
export class ScopeValues {
  constructor(private readonly kernel: Kernel) {}

  /** A token that nothing answers to becomes one of the scope. */
  definitionFor(caller: string, scope: ContextualScope, token: unknown): Definition {
    const link = this.kernel.knownLink(token) ?? this.#link(caller, scope, token);
    if (link.kind === 'bean' && link.definition.scope === scope) return link.definition;
    throw invalidArgument(
      `${caller} was given a value for ${tokenName(token as Identifier)}, which is not ${String(scope)}-scoped.`,
      scope === 'request' ? "Give its provider scope: 'request'." : 'Give its provider that scope.',
    );
  }

  read(
    caller: string,
    scope: ContextualScope,
    values: readonly unknown[],
  ): [Definition, unknown][] {
    return values.map((pair) => {
      checkArgument(`An entry in the values of ${caller}`, pair, aPair);
      const [token, value] = pair as [Identifier, unknown];
      return [this.definitionFor(caller, scope, token), value];
    });
  }

  #link(caller: string, scope: ContextualScope, given: unknown): ReturnType<Kernel['linkFor']> {
    checkArgument(`The token given to ${caller}`, given, aToken);
    const token = given as Identifier;
    const { kernel } = this;
    if (kernel.registry.answering(token).length === 0) {
      const definitions = [requestValueDefinition(token, { scope })];
      kernel.registry.register([{ source: {}, provide: token, definitions }]);
      kernel.forget();
    }
    return kernel.linkFor(token);
  }
}
