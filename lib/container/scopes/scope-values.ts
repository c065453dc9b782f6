import { aPair, checkArgument, invalidArgument, type Rule } from '../../errors/arguments.js';
import type { ContextualScope } from '../declarations/scope.js';
import { aToken, tokenName, type Identifier } from '../declarations/token.js';
import { requestValueDefinition } from '../definitions/class-definitions.js';
import type { BeanDefinition } from '../definitions/definition.js';
import type { Selection } from '../graph/selection.js';
import type { Resolver } from '../resolution/resolver.js';

const aTokenAndValue: Rule = {
  ...aPair,
  accepts: (value) => aPair.accepts(value) && aToken.accepts((value as unknown[])[0]),
};

/** Finds the beans that the values given to a scope instance stand for. */
export class ScopeValues {
  constructor(private readonly resolver: Resolver) {}

  /** A token that nothing answers to becomes one of the scope. */
  definitionFor(
    caller: string,
    scope: ContextualScope,
    token: unknown,
    value: unknown,
  ): BeanDefinition {
    const selection = this.resolver.knownSelection(token) ?? this.#select(caller, scope, token);
    if (selection.kind === 'bean' && selection.definition.scope === scope) {
      if (typeof value === 'function')
        this.resolver.beanFactory.proxiesAndProviders.checkFunctionValue(
          selection.definition,
          value,
        );
      return selection.definition;
    }
    throw invalidArgument(
      `${caller} was given a value for ${tokenName(token as Identifier)}, which is not ${String(scope)}-scoped.`,
      scope === 'request' ? "Give its provider scope: 'request'." : 'Give its provider that scope.',
    );
  }

  read(
    caller: string,
    scope: ContextualScope,
    values: readonly unknown[],
  ): [BeanDefinition, unknown][] {
    return values.map((pair) => {
      checkArgument(`An entry in the values of ${caller}`, pair, aTokenAndValue);
      const [token, value] = pair as [Identifier, unknown];
      return [this.definitionFor(caller, scope, token, value), value];
    });
  }

  #select(caller: string, scope: ContextualScope, given: unknown): Selection {
    checkArgument(`The token given to ${caller}`, given, aToken);
    const token = given as Identifier;
    const { resolver } = this;
    if (resolver.registry.answering(token).length === 0) {
      const definitions = [requestValueDefinition(token, { scope })];
      resolver.registry.register([{ source: {}, provide: token, definitions }]);
      resolver.forget();
    }
    return resolver.selectionFor(token);
  }
}
