import type { GetOptions } from 'inversify';
import type { AnyFunction } from '../../annotation/classes.js';
import { abandon, isThenable } from '../../aop/promises.js';
import { checkArgument, invalidArgument } from '../../errors/arguments.js';
import { lookupOf } from '../declarations/dependency.js';
import { aToken, isIdentifier, tokenName, type Identifier } from '../declarations/token.js';
import type { BeanDefinition } from '../definitions/definition.js';
import { fits } from '../graph/bean-finder.js';
import type { Resolver } from '../resolution/resolver.js';
import { bindingDefinition } from './binding-definition.js';
import type { HandlerEvent, ModuleEnvironment } from './binding-definition.js';
import { BindingRecorder, type RecordedBinding } from './binding-recorder.js';
import type { BindingScope } from './class-metadata.js';
import { unsupported } from './constraints.js';
import { readLoadArguments, type InversifyModule } from './module.js';
import { asDependency, resolutionContext } from './resolution-context.js';

/** What `unbind` returns, as inversify 7's does. A module that returns it has nothing left to do. */
const UNBOUND = Promise.resolve();

/** Turns the bindings of inversify modules into one container's definitions. */
export class ModuleLoader {
  #handlers: { event: HandlerEvent; token: unknown; handler: AnyFunction }[] = [];
  readonly #loaded = new Map<BeanDefinition, RecordedBinding>();
  readonly #modules = new Set<InversifyModule>();

  constructor(private readonly resolver: Resolver) {}

  /** Takes the arguments of `container.load`. */
  load(args: readonly unknown[]): void {
    const { modules, options } = readLoadArguments(args);
    const { defaultScope = 'Transient' } = options;
    const environment = this.#environment(defaultScope);
    for (const module of modules) {
      if (this.#modules.has(module)) continue;
      const recorder = new BindingRecorder(defaultScope);
      const result = module.load(this.#loadOptions(recorder, environment) as never);
      const bindings = recorder.close();
      if (isThenable(result) && result !== UNBOUND) {
        abandon(result);
        throw invalidArgument(
          'container.load was given an asynchronous module.',
          "Await what it needs before you make the module, or bind it with an async toDynamicValue. In place of inversify 7's rebind and unbind, call rebindSync and unbindSync.",
        );
      }
      this.#register(bindings, environment);
      this.#modules.add(module);
    }
  }

  #environment(defaultScope: BindingScope): ModuleEnvironment {
    const environment: ModuleEnvironment = {
      handlers: (event, token) =>
        this.#handlers
          .filter((entry) => entry.event === event && entry.token === token)
          .map(({ handler }) => handler),
      context: resolutionContext(this.resolver, {
        activations: (token) => environment.handlers('onActivation', token),
        bindToSelf: (type) => {
          const recorder = new BindingRecorder(defaultScope);
          recorder.bind(type).toSelf!();
          this.#register(recorder.close(), environment);
          this.resolver.forget();
        },
      }),
    };
    return environment;
  }

  #register(bindings: readonly RecordedBinding[], environment: ModuleEnvironment): void {
    const registrations = bindings.map((source) => ({
      source,
      provide: source.token,
      definitions: [bindingDefinition(source, environment)],
    }));
    this.resolver.registry.register(registrations);
    for (const { source, definitions } of registrations) this.#loaded.set(definitions[0]!, source);
  }

  /** `identifier` is a service, or what a binding's `getIdentifier()` returned. */
  #unbind(recorder: BindingRecorder, identifier: unknown): void {
    recorder.requireOpen('unbind()');
    const { registry } = this.resolver;
    const isService = isIdentifier(identifier);
    const isNamed = ({ token, id }: RecordedBinding): boolean =>
      isService ? token === identifier : id === (identifier as { id: unknown }).id;
    recorder.bindings = recorder.bindings.filter((binding) => !isNamed(binding));
    this.#handlers = this.#handlers.filter(({ token }) => token !== identifier);
    const registered = isService
      ? registry.registered(identifier)
      : [...this.#loaded]
          .filter(([, binding]) => isNamed(binding))
          .map(([definition]) => definition);
    for (const definition of registered) registry.remove(definition);
  }

  #loadOptions(recorder: BindingRecorder, environment: ModuleEnvironment): object {
    const bind = (token: Identifier): object => {
      checkArgument('The identifier that a module binds', token, aToken);
      return recorder.bind(token);
    };
    const unbind = (identifier: unknown): Promise<void> => {
      this.#unbind(recorder, identifier);
      return UNBOUND;
    };
    const rebindSync = (token: Identifier): object => {
      this.#unbind(recorder, token);
      return bind(token);
    };
    const rebindAsync = (token: Identifier): never => {
      throw unsupported(
        `A module waits for the promise of rebinding ${tokenName(token)}, and modules are loaded synchronously.`,
        'Call rebindSync in inversify 7, and rebind in 8.',
      );
    };
    const isBound = (token: Identifier, options?: GetOptions): boolean => {
      const lookup = lookupOf(asDependency(token, false, options))!;
      const recorded = recorder.bindings
        .filter((binding) => binding.token === token)
        .map((binding) => bindingDefinition(binding, environment));
      return [...this.resolver.registry.registered(token), ...recorded].some((definition) =>
        fits(definition, lookup, undefined),
      );
    };
    const on = (event: HandlerEvent) => (token: unknown, handler: AnyFunction) =>
      void this.#handlers.push({ event, token, handler });
    return {
      bind,
      isBound,
      // The modules of 7 and 8 look alike, and in 7 this one returns a promise.
      rebind: (token: Identifier) => ({ ...rebindSync(token), then: () => rebindAsync(token) }),
      rebindSync,
      rebindAsync,
      unbind,
      unbindSync: unbind,
      unbindAsync: unbind,
      onActivation: on('onActivation'),
      onDeactivation: on('onDeactivation'),
    };
  }
}
