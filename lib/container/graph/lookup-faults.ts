import { isClass } from '../../annotation/classes.js';
import { describeValue } from '../../errors/arguments.js';
import { didYouMean } from '../../errors/near-matches.js';
import { listed, type Fault } from '../../errors/report.js';
import { ASPECT, CONFIGURATION, hasStereotype } from '../declarations/stereotypes.js';
import { tokenName, type Identifier } from '../declarations/token.js';
import type { Definition } from '../definitions/definition.js';
import type { Registry } from '../definitions/registry.js';

function describeBean({ name, label }: Definition): string {
  return `'${name}' (${label})`;
}

function cureForMissing(registry: Registry, token: Identifier): string {
  const name = tokenName(token);
  if (registry.disabled.has(token)) {
    return `Its when() condition does not hold. Set the properties that it needs, or ask for optional(${name}).`;
  }
  if (!isClass(token)) {
    return `Register { provide: ${name}, useValue | useFactory | useClass }. If each request brings it, register { provide: ${name}, scope: 'request' }.`;
  }
  if (hasStereotype(token, ASPECT) || hasStereotype(token, CONFIGURATION)) {
    return `Aspects and configuration classes are registered explicitly: container.register(${name}).`;
  }
  return `Mark ${name} @Injectable(), or register a bean that extends or provides it.`;
}

export function missingBean(registry: Registry, token: Identifier): Fault {
  const name = tokenName(token);
  return {
    code: 'MISSING_BEAN',
    fact: `No bean provides ${name}.`,
    // Read only for the report: it looks at every token, and an optional dependency needs none of it.
    get details(): string[] {
      const names = registry
        .tokens()
        .filter((other) => other !== token)
        .map(tokenName);
      return names.includes(name)
        ? [
            `A different token is also called ${name}. Is it declared twice, or its module loaded twice?`,
          ]
        : didYouMean(name, names);
    },
    cure: cureForMissing(registry, token),
  };
}

export function missingName(
  token: Identifier,
  name: PropertyKey | undefined,
  others: readonly Definition[],
): Fault {
  const wanted = name === undefined ? 'accepts this request' : `is named '${String(name)}'`;
  return {
    code: 'MISSING_BEAN',
    fact: `No bean of ${tokenName(token)} ${wanted}.`,
    details: listed('Its beans', others.map(describeBean)),
    cure: 'Ask for one of these with named(token, name), or register one that fits.',
  };
}

export function ambiguousBean(
  token: Identifier,
  candidates: readonly Definition[],
  arePrimary: boolean,
): Fault {
  const name = tokenName(token);
  return {
    code: 'AMBIGUOUS_BEAN',
    fact: `${candidates.length} ${arePrimary ? 'primary ' : ''}beans provide ${name}, where one is needed.`,
    details: listed('Candidates', candidates.map(describeBean)),
    cure: `Make exactly one primary: true, or ask for named(${name}, name) or all(${name}).`,
  };
}

export function notADependency(value: unknown): Fault {
  return {
    code: 'UNKNOWN_DEPENDENCY',
    fact: `The dependency is ${describeValue(value)}, which is not a token.`,
    cure:
      value === undefined
        ? 'An import cycle leaves a class undefined while decorators run: name it as lazy(() => Class).'
        : 'Name a class, a token(), or what optional(), all(), named(), lazy(), provider(), property() or factory() returns.',
  };
}
