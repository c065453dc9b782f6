import { LazyServiceIdentifier, type ResolutionContext } from 'inversify';
import {
  isClass,
  isObject,
  type AnyFunction,
  type Class,
  type MemberKey,
} from '../../annotation/classes.js';
import type { DeclaredOptions } from '../declarations/bean-options.js';
import type { Injection } from '../declarations/dependency.js';
import { isIdentifier, type Identifier } from '../declarations/token.js';
import { constructing } from '../definitions/class-definitions.js';
import { define, type Definition, type ModuleBinding } from '../definitions/definition.js';
import { aliasDefinition, valueDefinition } from '../definitions/providers.js';
import type { RecordedBinding } from './binding-recorder.js';
import { classMetadata, fieldsOf, parametersOf, serviceDependency } from './class-metadata.js';
import { acceptance, type Constraint } from './constraints.js';

/** What all of one container's modules share. */
export interface ModuleEnvironment {
  readonly context: ResolutionContext;
  /** The handlers that modules gave for a whole service. */
  handlers(event: 'onActivation' | 'onDeactivation', token: Identifier): readonly AnyFunction[];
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

function implementationOf({ token, calls }: RecordedBinding): Class | undefined {
  return (calls.has('toSelf') ? token : calls.get('to')?.[0]) as Class | undefined;
}

function scopeOf(recorded: RecordedBinding): 'Singleton' | 'Transient' | 'Request' {
  const type = implementationOf(recorded);
  const scopes = ['Singleton', 'Transient', 'Request'] as const;
  const chosen = scopes.find((scope) => recorded.calls.has(`in${scope}Scope`));
  return chosen ?? (type && classMetadata(type)?.scope) ?? 'Transient';
}

function moduleBinding(
  recorded: RecordedBinding,
  { context, ...environment }: ModuleEnvironment,
): ModuleBinding {
  const { token, calls } = recorded;
  const type = implementationOf(recorded);
  const lifecycle = type && classMetadata(type)?.lifecycle;
  const own = (event: string): AnyFunction[] => (calls.get(event) ?? []) as AnyFunction[];
  const calling = (bean: unknown, methods: Iterable<MemberKey> = []): (() => unknown)[] =>
    [...methods].map((key) => () => (bean as Record<MemberKey, AnyFunction | undefined>)[key]?.());
  const constraint = calls.get('when')?.[0] as Constraint | undefined;
  const tag = calls.get('whenTagged') as [PropertyKey, unknown] | undefined;
  return {
    accepts: constraint && acceptance(token, constraint),
    askedAs: {
      name: calls.get('whenNamed')?.[0] as PropertyKey | undefined,
      tags: tag && new Map([tag]),
    },
    perResolution: scopeOf(recorded) === 'Request',
    initialize: (bean) => calling(bean, lifecycle?.postConstructMethodNames),
    activations: () =>
      [...own('onActivation'), ...environment.handlers('onActivation', token)].map(
        (handler) => (bean) => handler(context, bean),
      ),
    deactivate: (bean) => [
      ...[...environment.handlers('onDeactivation', token), ...own('onDeactivation')].map(
        (handler) => () => handler(bean),
      ),
      ...calling(bean, lifecycle?.preDestroyMethodNames),
    ],
  };
}

function recipeOf(
  recorded: RecordedBinding,
  options: DeclaredOptions,
  context: ResolutionContext,
): Definition | undefined {
  const { token, calls } = recorded;
  const type = implementationOf(recorded);
  if (type) {
    const parts = {
      parameters: parametersOf(type),
      fields: fieldsOf(type),
      create: constructing(type),
    };
    return define(token, options, { kind: 'class', type, ...parts });
  }
  const singleton = { ...options, scope: 'singleton' } as const;
  const made = { kind: 'factory', type: isClass(token) ? token : undefined } as const;
  const [verb, [source, injections = []] = []] = [...calls][0] ?? [];
  const produce = source as AnyFunction;
  switch (verb) {
    case 'toConstantValue':
      return valueDefinition(token, source, singleton);
    case 'toService':
      return aliasDefinition(token, source);
    case 'toFactory':
      return define(token, singleton, { kind: 'value', create: () => produce(context) });
    case 'toDynamicValue':
      return define(token, options, { ...made, create: () => produce(context) });
    case 'toResolvedValue': {
      const parameters = (injections as unknown[]).map((given, index) => ({
        place: `parameter ${index + 1}`,
        dependency: resolvedValueDependency(given),
      }));
      return define(token, options, { ...made, parameters, create: (args) => produce(...args) });
    }
    default:
      // `bind(token)` alone binds nothing, in inversify too.
      return undefined;
  }
}

/**
 * A binding keeps inversify's meaning: it answers to its own identifier alone, it is transient
 * unless it says otherwise, and a singleton is built on first need.
 */
export function bindingDefinition(
  recorded: RecordedBinding,
  environment: ModuleEnvironment,
): Definition | undefined {
  const binding = moduleBinding(recorded, environment);
  const { name } = binding.askedAs;
  const options: DeclaredOptions = {
    scope: scopeOf(recorded) === 'Singleton' ? 'singleton' : 'prototype',
    name: typeof name === 'string' ? name : undefined,
    lazy: true,
  };
  const definition = recipeOf(recorded, options, environment.context);
  return definition && { ...definition, tokens: [recorded.token], binding };
}
