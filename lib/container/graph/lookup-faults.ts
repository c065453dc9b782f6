import { isClass, lineage, nameOf, type Class } from '../../annotation/classes.js';
import { describeValue } from '../../errors/arguments.js';
import { didYouMean } from '../../errors/near-matches.js';
import { listed, type Fault } from '../../errors/report.js';
import { unregisteredClasses } from '../declarations/declared-classes.js';
import { Injection } from '../declarations/dependency.js';
import { ASPECT, CONFIGURATION, hasStereotype, ownOptions } from '../declarations/stereotypes.js';
import { isIdentifier, tokenName, type Identifier } from '../declarations/token.js';
import type { SwitchedOff } from '../definitions/conditions.js';
import { answeredTokens, type BeanDefinition } from '../definitions/definition.js';
import type { Registry } from '../definitions/registry.js';

function describeBean({ name, label }: Pick<BeanDefinition, 'name' | 'label'>): string {
  return `'${name}' (${label})`;
}

export function switchedOffLines(beans: readonly SwitchedOff[]): string[] {
  return listed(
    'Switched off',
    beans.map((bean) => `${describeBean(bean)}: ${bean.reason}`),
  );
}

/** `alternative` is another way out than switching one of the beans on. */
export function switchedOffFault(
  fact: string,
  beans: readonly SwitchedOff[],
  alternative?: string,
): Fault {
  const ways = [
    ...new Set(beans.map(({ remedy }) => remedy)),
    ...(alternative ? [alternative] : []),
  ];
  const fix = `${ways.join(', or ')}.`;
  return {
    code: 'MISSING_BEAN',
    fact,
    details: switchedOffLines(beans),
    fix: fix[0]!.toUpperCase() + fix.slice(1),
  };
}

function fixForClass(type: Class): string {
  const name = nameOf(type);
  if (hasStereotype(type, ASPECT) || hasStereotype(type, CONFIGURATION))
    return `Aspects and configuration classes are registered explicitly: container.register(${name}).`;
  if (type.name === '' && lineage(type).some(ownOptions))
    return 'A decorator has replaced the class with a subclass. Put @Injectable() above that decorator.';
  return `Mark ${name} @Injectable(), or register a bean that extends or provides it.`;
}

function fixForMissing(token: Identifier): string {
  const name = tokenName(token);
  const [candidate] = unregisteredClasses().filter(
    (type) => type !== token && answeredTokens(type, type, ownOptions(type) ?? {}).includes(token),
  );
  if (candidate) {
    const label = nameOf(candidate);
    return `${label} answers to ${name} once it is registered: container.register(${label}).`;
  }
  if (isClass(token)) return fixForClass(token);
  return `Register { provide: ${name}, useValue | useFactory | useClass }. If each request brings it, register { provide: ${name}, scope: 'request' }.`;
}

export function missingBean(registry: Registry, token: Identifier): Fault {
  const name = tokenName(token);
  const fact = `No bean provides ${name}.`;
  const off = registry.switchedOffFor(token);
  if (off.length > 0)
    return switchedOffFault(
      fact,
      off,
      `register another bean of ${name}, or ask for optional(${name})`,
    );
  // These are read only for the report: they look at every token, and an optional dependency needs neither.
  return {
    code: 'MISSING_BEAN',
    fact,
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
    get fix(): string {
      return fixForMissing(token);
    },
  };
}

/** For a token that has beans, none of which fits the request. */
export function missingName(
  registry: Registry,
  token: Identifier,
  name: PropertyKey | undefined,
): Fault {
  const others = registry.answering(token);
  const wanted = name === undefined ? 'accepts this request' : `is named '${String(name)}'`;
  const fact = `No bean of ${tokenName(token)} ${wanted}.`;
  const off = registry.switchedOffFor(token).filter((bean) => bean.name === name);
  if (off.length > 0) return switchedOffFault(fact, off, 'ask for another');
  return {
    code: 'MISSING_BEAN',
    fact,
    details: listed('Its beans', others.map(describeBean)),
    fix: others.every(({ binding }) => binding?.accepts)
      ? 'Ask with the name or tag that one of the bindings is constrained to, or add one that fits.'
      : 'Ask for one of these with named(token, name), or register one that fits.',
  };
}

function haveDistinctNames(beans: readonly BeanDefinition[]): boolean {
  return new Set(beans.map(({ name }) => name)).size === beans.length;
}

function fixForAmbiguity(name: string, candidates: readonly BeanDefinition[]): string {
  if (candidates.every(({ binding }) => binding))
    return `Constrain the bindings with whenNamed or whenTagged and ask for one, or ask for all(${name}).`;
  return haveDistinctNames(candidates)
    ? `Make exactly one primary: true, or ask for named(${name}, name) or all(${name}).`
    : `Make exactly one primary: true, ask for all(${name}), or give each its own name and ask for named(${name}, name).`;
}

export function ambiguousBean(
  token: Identifier,
  candidates: readonly BeanDefinition[],
  rank: 'primary' | 'fallback' | undefined,
): Fault {
  const name = tokenName(token);
  return {
    code: 'AMBIGUOUS_BEAN',
    fact: `${candidates.length} ${rank ? `${rank} ` : ''}beans provide ${name}, where one is needed.`,
    details: listed('Candidates', candidates.map(describeBean)),
    fix: fixForAmbiguity(name, candidates),
  };
}

/** A map would lose all but one of the beans that share a name. */
export function sharedName(
  token: Identifier,
  members: readonly BeanDefinition[],
): Fault | undefined {
  if (haveDistinctNames(members)) return undefined;
  const sharing = members.filter((bean) =>
    members.some((other) => other !== bean && other.name === bean.name),
  );
  return {
    code: 'AMBIGUOUS_BEAN',
    fact: `byName(${tokenName(token)}) needs a name for each bean, and some share one.`,
    details: listed('Beans', sharing.map(describeBean)),
    fix: 'Give each of them its own name option.',
  };
}

export function notADependency(value: unknown): Fault {
  return {
    code: 'UNKNOWN_DEPENDENCY',
    fact: `The dependency is ${describeValue(value)}, which is not a token.`,
    fix:
      value === undefined
        ? 'An import cycle leaves a class undefined while decorators run: name it as lazy(() => Class).'
        : 'Name a class, a token(), or what optional(), all(), byName(), named(), lazy(), provider(), property() or factory() returns.',
  };
}

/** For a `dependsOn` entry whose bean does not exist yet when its dependant is built. */
export function unbuildablePrerequisite(owner: BeanDefinition, target: BeanDefinition): Fault {
  const scope = String(target.scope);
  return {
    code: 'INVALID_ARGUMENT',
    fact: `${owner.label} cannot be built after ${target.label}, which is ${scope}-scoped.`,
    fix: `Give ${owner.label} that scope too, or remove ${target.label} from dependsOn.`,
  };
}

/** The name of the token or property at the heart of a dependency. */
export function soughtName(dependency: unknown): string[] {
  if (isIdentifier(dependency)) return [tokenName(dependency)];
  if (!(dependency instanceof Injection)) return [];
  const { need } = dependency;
  if (need.kind === 'property') return [need.key];
  if (need.kind === 'factory') return [];
  if ('token' in need) return soughtName(need.token);
  try {
    return soughtName(need.kind === 'lazy' ? need.of() : need.of);
  } catch {
    return [];
  }
}
