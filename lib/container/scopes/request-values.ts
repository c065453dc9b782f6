import { checkArgument, invalidArgument, type Rule } from '../../errors/arguments.js';
import { aToken, tokenName, type Identifier } from '../declarations/token.js';
import { requestValueDefinition } from '../definitions/class-definitions.js';
import type { Definition } from '../definitions/definition.js';
import type { Kernel } from '../resolution/resolver.js';

const aPair: Rule = {
  expected: 'a [token, value] pair',
  accepts: (value) => Array.isArray(value) && value.length === 2 && aToken.accepts(value[0]),
};

export function definitionFor(kernel: Kernel, token: Identifier): Definition {
  const { registry } = kernel;
  if (registry.answering(token).length === 0) {
    registry.register([
      { source: {}, provide: token, definitions: [requestValueDefinition(token)] },
    ]);
    kernel.forget();
  }
  const link = kernel.linkFor(token);
  if (link.kind === 'bean' && link.definition.scope === 'request') return link.definition;
  throw invalidArgument(
    `runInRequest was given a value for ${tokenName(token)}, which is not request-scoped.`,
    "Give its provider scope: 'request'.",
  );
}

/** Pairs each value with the request bean that it stands for. An unknown token becomes one. */
export function readRequestValues(
  kernel: Kernel,
  values: readonly unknown[],
): [Definition, unknown][] {
  return values.map((pair) => {
    checkArgument('An entry in the values of runInRequest', pair, aPair);
    const [token, value] = pair as [Identifier, unknown];
    return [definitionFor(kernel, token), value];
  });
}
