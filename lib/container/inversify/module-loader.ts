import { Container as Inversify } from 'inversify';
import type {
  ContainerModule,
  ContainerModuleLoadOptions,
  GetOptions,
  ResolutionContext,
} from 'inversify';
import { isObject, type AnyFunction } from '../../annotation/classes.js';
import { abandon, isThenable } from '../../aop/promises.js';
import { checkArgument, invalidArgument, type Rule } from '../../errors/arguments.js';
import type { Injection } from '../declarations/dependency.js';
import { aToken, isIdentifier, type Identifier } from '../declarations/token.js';
import type { Definition } from '../definitions/definition.js';
import type { Link } from '../graph/link.js';
import type { Kernel } from '../resolution/resolver.js';
import { bindingDefinition, type ModuleEnvironment } from './binding-definition.js';
import { recording, type RecordedBinding } from './binding-recorder.js';
import { serviceDependency } from './class-metadata.js';

const aModule: Rule = {
  expected: 'an inversify ContainerModule',
  accepts: (value) => isObject(value) && typeof (value as { load?: unknown }).load === 'function',
};

function asDependency(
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

function resolutionContext(kernel: Kernel): ResolutionContext {
  const getters = (isMultiple: boolean): [AnyFunction, AnyFunction] => {
    // The same dependency each time, so that its beans are chosen once.
    const plain = new Map<unknown, Injection>();
    const linkFor = (identifier: unknown, options: unknown): Link => {
      if (options) return kernel.linkFor(asDependency(identifier, isMultiple, options));
      if (!plain.has(identifier)) plain.set(identifier, asDependency(identifier, isMultiple));
      return kernel.linkFor(plain.get(identifier));
    };
    return [
      (identifier, options) => kernel.engine.now(linkFor(identifier, options), 'lasting bean'),
      async (identifier, options) =>
        (await kernel.engine.eventually(linkFor(identifier, options), 'lasting bean')).value,
    ];
  };
  const [get, getAsync] = getters(false);
  const [getAll, getAllAsync] = getters(true);
  return { get, getAsync, getAll, getAllAsync } as ResolutionContext;
}

/** Turns the bindings of inversify modules into one container's definitions. */
export class ModuleLoader implements ModuleEnvironment {
  readonly context: ResolutionContext;
  readonly #handlers: { event: string; token: unknown; handler: AnyFunction }[] = [];
  readonly #loaded = new Map<Definition, RecordedBinding>();
  readonly #modules = new Set<ContainerModule>();
  /** Chains that the running module has begun. Any later call of the module's may extend them. */
  #open: RecordedBinding[] = [];

  constructor(private readonly kernel: Kernel) {
    this.context = resolutionContext(kernel);
  }

  readonly handlers: ModuleEnvironment['handlers'] = (event, token) =>
    this.#handlers
      .filter((entry) => entry.event === event && entry.token === token)
      .map(({ handler }) => handler);

  load(modules: readonly ContainerModule[]): void {
    modules.forEach((module, index) =>
      checkArgument(`Argument ${index + 1} of container.load`, module, aModule),
    );
    for (const module of modules) {
      if (this.#modules.has(module)) continue;
      this.#open = [];
      const result = module.load(this.#loadOptions(new Inversify()));
      if (isThenable(result)) {
        abandon(result);
        throw invalidArgument(
          'container.load was given an asynchronous module.',
          'Await what it needs before you make the module, or bind it with an async toDynamicValue.',
        );
      }
      this.#register(this.#open);
      this.#modules.add(module);
    }
  }

  #definitionsOf(bindings: readonly RecordedBinding[]): [Definition, RecordedBinding][] {
    return bindings.flatMap((binding) => {
      const definition = bindingDefinition(binding, this);
      return definition ? [[definition, binding]] : [];
    });
  }

  #register(bindings: readonly RecordedBinding[]): void {
    const entries = this.#definitionsOf(bindings);
    this.kernel.registry.register(
      entries.map(([definition, source]) => ({
        source,
        provide: source.token,
        definitions: [definition],
      })),
    );
    for (const [definition, binding] of entries) this.#loaded.set(definition, binding);
  }

  #unbind(identifier: unknown): void {
    const { registry } = this.kernel;
    const isNamed = ({ token, id }: RecordedBinding): boolean =>
      isIdentifier(identifier) ? token === identifier : id === (identifier as { id: unknown }).id;
    this.#open = this.#open.filter((binding) => !isNamed(binding));
    const registered = isIdentifier(identifier)
      ? registry.registered(identifier)
      : [...this.#loaded]
          .filter(([, binding]) => isNamed(binding))
          .map(([definition]) => definition);
    for (const definition of registered) registry.remove(definition);
  }

  #isBound(token: Identifier, options: GetOptions | undefined): boolean {
    const dependency = asDependency(token, false, options);
    const { need } = dependency;
    const open = this.#definitionsOf(this.#open.filter((binding) => binding.token === token));
    const isOpen = open.some(
      ([{ binding }]) => 'token' in need && (binding?.accepts?.(need, undefined) ?? true),
    );
    return (
      isOpen || (this.kernel.registry.registered(token).length > 0 && this.kernel.has(dependency))
    );
  }

  #loadOptions(scratch: Inversify): ContainerModuleLoadOptions {
    const bind = (token: Identifier): object => {
      checkArgument('The identifier that a module binds', token, aToken);
      const binding: RecordedBinding = { token, calls: new Map() };
      this.#open.push(binding);
      return recording(scratch.bind(token as symbol), binding);
    };
    const rebind = (token: Identifier): object => {
      this.#unbind(token);
      return bind(token);
    };
    const on = (event: string) => (token: unknown, handler: AnyFunction) =>
      void this.#handlers.push({ event, token, handler });
    return {
      bind,
      rebind,
      rebindAsync: (token: Identifier) => Promise.resolve(rebind(token)),
      unbind: (identifier: unknown) => this.#unbind(identifier),
      unbindAsync: (identifier: unknown) => Promise.resolve(this.#unbind(identifier)),
      isBound: (token: Identifier, options?: GetOptions) => this.#isBound(token, options),
      onActivation: on('onActivation'),
      onDeactivation: on('onDeactivation'),
    } as unknown as ContainerModuleLoadOptions;
  }
}
