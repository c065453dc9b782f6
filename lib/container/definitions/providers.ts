import {
  aClass,
  classOf,
  hasClassSyntax,
  isClass,
  isObject,
  type Class,
} from '../../annotation/classes.js';
import { aFunction, anything, checkArgument, checkOptions } from '../../errors/arguments.js';
import { invalidArgument, type Rule } from '../../errors/arguments.js';
import { BEAN_OPTION_RULES, type DeclaredOptions } from '../declarations/bean-options.js';
import { isContextual } from '../declarations/scope.js';
import { aToken, tokenName, type Identifier } from '../declarations/token.js';
import { classDefinition, requestValueDefinition } from './class-definitions.js';
import { define, type BeanDefinition } from './definition.js';
import { listedParameters } from './injection-points.js';

export interface ProviderObject extends DeclaredOptions {
  provide: Identifier;
  useClass?: Class;
  useFactory?: (...args: unknown[]) => unknown;
  useValue?: unknown;
  useExisting?: Identifier;
}

const aFactory: Rule = {
  expected: 'a function (for a class, write useClass)',
  accepts: (value) => typeof value === 'function' && !hasClassSyntax(value),
};
const RECIPES = { useClass: aClass, useFactory: aFactory, useValue: anything, useExisting: aToken };
type Recipe = keyof typeof RECIPES;

export function checkProvider(provider: ProviderObject): Recipe | undefined {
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
  const { deps, dependsOn, ...common } = BEAN_OPTION_RULES;
  checkOptions(place, provider, {
    provide: anything,
    ...(recipe && { [recipe]: anything }),
    ...common,
    // An alias and a scope's value are never built.
    ...(recipe !== undefined && recipe !== 'useExisting' && { dependsOn }),
    ...(recipe === 'useClass' && { deps }),
    ...(recipe === 'useFactory' && { deps, destroy: aFunction }),
  });
  return recipe;
}

export function valueDefinition(
  provide: Identifier,
  value: unknown,
  options: DeclaredOptions = {},
): BeanDefinition {
  const type = isObject(value) && typeof value !== 'function' ? classOf(value) : undefined;
  return define(provide, options, { kind: 'value', type, create: () => value });
}

export function aliasDefinition(
  provide: Identifier,
  target: unknown,
  options: DeclaredOptions = {},
): BeanDefinition {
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

function factoryDefinition(provider: ProviderObject): BeanDefinition {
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

/** `options` are the provider's, with those that its class declares. */
export function providerDefinition(
  provider: ProviderObject,
  recipe: Recipe | undefined,
  options: DeclaredOptions,
): BeanDefinition {
  const { provide } = provider;
  switch (recipe) {
    case 'useClass':
      return classDefinition(provide, provider.useClass!, options);
    case 'useFactory':
      return factoryDefinition(provider);
    case 'useValue':
      return valueDefinition(provide, provider.useValue, provider);
    case 'useExisting':
      return aliasDefinition(provide, provider.useExisting, provider);
    case undefined:
      return requestValueDefinition(provide, provider);
  }
}
