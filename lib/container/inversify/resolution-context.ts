import type { GetOptions, ResolutionContext } from 'inversify';
import { isClass, type AnyFunction, type Class } from '../../annotation/classes.js';
import { lookupOf, type Injection } from '../declarations/dependency.js';
import { isIdentifier, type Identifier } from '../declarations/token.js';
import type { Selection } from '../graph/selection.js';
import type { Resolver } from '../resolution/resolver.js';
import { serviceDependency } from './class-metadata.js';

/** What a context needs of whoever loads the modules. */
export interface ContextServices {
  activations(token: Identifier): readonly AnyFunction[];
  bindToSelf(type: Class): void;
}

export function asDependency(
  identifier: unknown,
  isMultiple: boolean,
  options: GetOptions = {},
): Injection {
  const { tag } = options;
  return serviceDependency(identifier, isMultiple, {
    ...options,
    tags: tag && [[tag.key, tag.value]],
  });
}

/** Binds each class that has no bean, among a service and all that its bindings need. */
function autobind(resolver: Resolver, services: ContextServices, service: unknown): void {
  const tokens = new Set([service]);
  for (const token of tokens) {
    if (!isIdentifier(token)) continue;
    if (isClass(token) && resolver.registry.answering(token).length === 0)
      services.bindToSelf(token);
    for (const { binding, parameters, fields } of resolver.registry.registered(token)) {
      for (const { dependency } of binding ? [...parameters, ...fields] : [])
        tokens.add(lookupOf(dependency)?.token);
    }
  }
}

/** What inversify passes to a dynamic value, a factory and an activation handler. */
export function resolutionContext(
  resolver: Resolver,
  services: ContextServices,
): ResolutionContext {
  const getters = (isMultiple: boolean): [AnyFunction, AnyFunction] => {
    // The same dependency each time, so that its beans are chosen once.
    const plain = new Map<unknown, Injection>();
    const selectionFor = (identifier: unknown, options: GetOptions | undefined): Selection => {
      if (options?.autobind) autobind(resolver, services, identifier);
      if (options) return resolver.selectionFor(asDependency(identifier, isMultiple, options));
      if (!plain.has(identifier)) plain.set(identifier, asDependency(identifier, isMultiple));
      return resolver.selectionFor(plain.get(identifier));
    };
    return [
      (identifier, options) =>
        resolver.beanFactory.now(selectionFor(identifier, options as GetOptions), 'lasting bean'),
      async (identifier, options) => {
        const selection = selectionFor(identifier, options as GetOptions);
        return (await resolver.beanFactory.eventually(selection, 'lasting bean')).value;
      },
    ];
  };
  const [get, getAsync] = getters(false);
  const [getAll, getAllAsync] = getters(true);
  const getActivations = (token: Identifier): readonly AnyFunction[] | undefined => {
    const handlers = services.activations(token);
    return handlers.length > 0 ? handlers : undefined;
  };
  return { get, getAsync, getAll, getAllAsync, getActivations } as ResolutionContext;
}
