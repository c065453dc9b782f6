import {
  aClass,
  classOf,
  hasClassSyntax,
  isClass,
  isObject,
  type Class,
} from '../../annotation/classes.js';
import { aFunction, anything, checkArgument, checkOptions } from '../../errors/arguments.js';
import { describeValue, invalidArgument, type Rule } from '../../errors/arguments.js';
import {
  BEAN_OPTION_RULES,
  type DeclaredOptions,
  type Properties,
} from '../declarations/bean-options.js';
import { isContextual } from '../declarations/scope.js';
import { CONFIGURATION, hasStereotype } from '../declarations/stereotypes.js';
import { aToken, tokenName, type Identifier } from '../declarations/token.js';
import { classDefinition, classOptions, requestValueDefinition } from './class-definitions.js';
import { withBeanMethods } from './configuration.js';
import { define, type Definition } from './definition.js';
import { listedParameters } from './injection-points.js';

interface ProviderObject extends DeclaredOptions {
  provide: Identifier;
  useClass?: Class;
  useFactory?: (...args: unknown[]) => unknown;
  useValue?: unknown;
  useExisting?: Identifier;
}

/** One class or provider object, read. */
export interface Registration {
  /** The class or object that was passed. */
  readonly source: object;
  readonly provide: Identifier;
  /** Empty when its `when` condition does not hold. */
  readonly definitions: readonly Definition[];
}

const aFactory: Rule = {
  expected: 'a function (for a class, write useClass)',
  accepts: (value) => typeof value === 'function' && !hasClassSyntax(value),
};
const RECIPES = { useClass: aClass, useFactory: aFactory, useValue: anything, useExisting: aToken };
type Recipe = keyof typeof RECIPES;

function checkProvider(provider: ProviderObject): Recipe | undefined {
  checkArgument("A provider's 'provide'", provider.provide, aToken);
  const place = `the provider of ${tokenName(provider.provide)}`;
  const [recipe, another] = (Object.keys(RECIPES) as Recipe[]).filter((key) => key in provider);
  if (another !== undefined || (recipe === undefined && !isContextual(provider.scope))) {
    throw invalidArgument(
      `T${place.slice(1)} has ${another ? `both ${recipe} and ${another}` : 'no way to build it'}.`,
      'Give it exactly one of useClass, useFactory, useValue and useExisting.',
    );
  }
  if (recipe) checkArgument(`The ${recipe} of ${place}`, provider[recipe], RECIPES[recipe]);
  const { deps, ...common } = BEAN_OPTION_RULES;
  checkOptions(place, provider, {
    provide: anything,
    ...(recipe && { [recipe]: anything }),
    ...common,
    ...(recipe === 'useClass' && { deps }),
    ...(recipe === 'useFactory' && { deps, destroy: aFunction }),
  });
  return recipe;
}

export function valueDefinition(
  provide: Identifier,
  value: unknown,
  options: DeclaredOptions = {},
): Definition {
  const type = isObject(value) && typeof value !== 'function' ? classOf(value) : undefined;
  return define(provide, options, { kind: 'value', type, create: () => value });
}

export function aliasDefinition(
  provide: Identifier,
  target: unknown,
  options: DeclaredOptions = {},
): Definition {
  // Lookups see through an alias, so it is built only if its target cannot be found.
  return define(
    provide,
    { ...options, scope: 'prototype' },
    {
      kind: 'alias',
      parameters: [{ place: 'useExisting', dependency: target }],
      create: ([bean]) => bean,
    },
  );
}

function factoryDefinition(provider: ProviderObject): Definition {
  const { provide, deps = [] } = provider;
  const useFactory = provider.useFactory!;
  return define(provide, provider, {
    kind: 'factory',
    type: isClass(provide) ? provide : undefined,
    parameters: listedParameters(`the factory of ${tokenName(provide)}`, deps, useFactory.length),
    factory: useFactory,
    create: (args) => useFactory(...args),
  });
}

function readProvider(provider: ProviderObject, properties: Properties): Definition[] {
  const recipe = checkProvider(provider);
  const { provide, useClass } = provider;
  const isEnabled = ({ when }: DeclaredOptions): boolean => !when || Boolean(when(properties));
  const options = useClass ? classOptions(useClass, provider) : provider;
  if (!isEnabled(options)) return [];
  switch (recipe) {
    case 'useClass': {
      const definition = classDefinition(provide, useClass!, options);
      return hasStereotype(useClass, CONFIGURATION)
        ? withBeanMethods(definition, useClass!, isEnabled)
        : [definition];
    }
    case 'useFactory':
      return [factoryDefinition(provider)];
    case 'useValue':
      return [valueDefinition(provide, provider.useValue, provider)];
    case 'useExisting':
      return [aliasDefinition(provide, provider.useExisting, provider)];
    case undefined:
      return [requestValueDefinition(provide, provider)];
  }
}

/** Reads all of `providers`, or throws before any takes effect. */
export function readProviders(
  caller: string,
  providers: readonly unknown[],
  properties: Properties,
): Registration[] {
  return providers.flat(Infinity).map((source, index) => {
    if (!isClass(source) && !(isObject(source) && 'provide' in source)) {
      throw invalidArgument(
        `Provider ${index + 1} given to ${caller} is ${describeValue(source)}.`,
        "Pass a class, or an object with 'provide'. If it is undefined, look for an import cycle. An inversify module goes to container.load().",
      );
    }
    const provider = isClass(source)
      ? { provide: source, useClass: source }
      : (source as ProviderObject);
    return { source, provide: provider.provide, definitions: readProvider(provider, properties) };
  });
}
