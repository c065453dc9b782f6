import { LazyServiceIdentifier, type ResolutionContext } from 'inversify';
import { isClass, isObject } from '../../annotation/classes.js';
import type { AnyFunction, Class, MemberKey } from '../../annotation/classes.js';
import type { DeclaredOptions } from '../declarations/bean-options.js';
import type { Injection } from '../declarations/dependency.js';
import { isIdentifier, type Identifier } from '../declarations/token.js';
import { constructing } from '../definitions/class-definitions.js';
import { define, type BeanDefinition, type ModuleBinding } from '../definitions/definition.js';
import { aliasDefinition, valueDefinition } from '../definitions/providers.js';
import type { RecordedBinding } from './binding-recorder.js';
import { fieldsOf, hookMethods, parametersOf, serviceDependency } from './class-metadata.js';
import { acceptance } from './constraints.js';

export type HandlerEvent = 'onActivation' | 'onDeactivation';

/** What the bindings of one module need of the container. */
export interface ModuleEnvironment {
  readonly context: ResolutionContext;
  /** The handlers that modules gave for a whole service. */
  handlers(event: HandlerEvent, token: Identifier): readonly AnyFunction[];
}

interface InjectOptions {
  serviceIdentifier: unknown;
  isMultiple?: boolean;
  name?: PropertyKey;
  optional?: boolean;
  tags?: { key: PropertyKey; value: unknown }[];
}

function resolvedValueDependency(given: unknown): Injection {
  if (!isObject(given) || isIdentifier(given) || LazyServiceIdentifier.is(given))
    return serviceDependency(given, false, {});
  const { serviceIdentifier, isMultiple = false, tags = [], ...rest } = given as InjectOptions;
  return serviceDependency(serviceIdentifier, isMultiple, {
    ...rest,
    tags: tags.map(({ key, value }) => [key, value]),
  });
}

function calling(bean: unknown, methods: readonly MemberKey[]): (() => unknown)[] {
  // An activation handler may have replaced the bean with anything.
  const holder = bean as Record<MemberKey, AnyFunction | undefined> | undefined;
  return methods.map((key) => () => holder?.[key]?.());
}

function moduleBinding(recorded: RecordedBinding, environment: ModuleEnvironment): ModuleBinding {
  const { token, kind, args, scope, constraint, name, tag } = recorded;
  const hooks = (hook: 'postConstruct' | 'preDestroy'): MemberKey[] =>
    kind === 'to' ? hookMethods(args[0] as Class, hook) : [];
  const [postConstruct, preDestroy] = [hooks('postConstruct'), hooks('preDestroy')];
  const own = (event: HandlerEvent): AnyFunction[] => [recorded[event] ?? []].flat();
  return {
    accepts: constraint && acceptance(token, constraint),
    askedAs: { name, tags: tag && new Map([tag]) },
    service: kind === 'toService' ? args[0] : undefined,
    perResolution: scope === 'Request' && kind !== 'toService',
    hooks: { postConstruct, preDestroy },
    initialize: (bean) => calling(bean, postConstruct),
    activations: () =>
      [...own('onActivation'), ...environment.handlers('onActivation', token)].map(
        (handler) => (bean) => handler(environment.context, bean),
      ),
    deactivate: (bean) => [
      ...[...environment.handlers('onDeactivation', token), ...own('onDeactivation')].map(
        (handler) => () => handler(bean),
      ),
      ...calling(bean, preDestroy),
    ],
  };
}

function recipeOf(
  { token, kind, args: [source, injections = []] }: RecordedBinding,
  options: DeclaredOptions,
  context: ResolutionContext,
): BeanDefinition {
  const produce = source as AnyFunction;
  const made = {
    kind: 'factory',
    type: isClass(token) ? token : undefined,
    factory: produce,
  } as const;
  switch (kind) {
    case 'to': {
      const type = source as Class;
      const parts = { parameters: parametersOf(type), fields: fieldsOf(type) };
      return define(token, options, { kind: 'class', type, create: constructing(type), ...parts });
    }
    case 'toConstantValue':
      return valueDefinition(token, source, options);
    case 'toService':
      return aliasDefinition(token, source);
    case 'toFactory':
      return define(token, options, { kind: 'value', create: () => produce(context) });
    case 'toDynamicValue':
      return define(token, options, { ...made, create: () => produce(context) });
    case 'toResolvedValue': {
      const parameters = (injections as unknown[]).map((given, index) => ({
        place: `parameter ${index + 1}`,
        dependency: resolvedValueDependency(given),
      }));
      return define(token, options, { ...made, parameters, create: (args) => produce(...args) });
    }
  }
}

/**
 * A binding keeps inversify's meaning: it answers to its own identifier alone, and a singleton is
 * built on first need.
 */
export function bindingDefinition(
  recorded: RecordedBinding,
  environment: ModuleEnvironment,
): BeanDefinition {
  const { token, scope, name } = recorded;
  const options: DeclaredOptions = {
    scope: scope === 'Singleton' ? 'singleton' : 'prototype',
    name: typeof name === 'string' ? name : undefined,
    lazy: true,
  };
  const definition = recipeOf(recorded, options, environment.context);
  return { ...definition, tokens: [token], binding: moduleBinding(recorded, environment) };
}
