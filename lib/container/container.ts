/// <reference lib="esnext.disposable" preserve="true" />
import type { AnnotationReader } from '../annotation/annotation.js';
import { useInterceptor, type InterceptOptions } from '../aop/intercept.js';
import type { InterceptorSource } from '../aop/join-point.js';
import {
  aBoolean,
  aFunction,
  anArray,
  anything,
  checkArgument,
  checkOptions,
} from '../errors/arguments.js';
import type { Rule } from '../errors/arguments.js';
import type { Problem } from '../errors/proxybeans-error.js';
import { compile, type Pointcut } from '../pointcut/pointcut.js';
import { Autowirer } from './resolution/autowire.js';
import { all, Injection, type Dependency } from './declarations/dependency.js';
import type { Providers } from './declarations/provider.js';
import { aToken, type Token } from './declarations/token.js';
import { aProfileList } from './definitions/conditions.js';
import { valueDefinition } from './definitions/providers.js';
import { readProviders } from './definitions/read-providers.js';
import { tooLate } from './definitions/registry.js';
import { explain } from './diagnostics/explain.js';
import { inspect } from './diagnostics/inspect.js';
import type { Explanation, Inspection } from './diagnostics/reports.js';
import { EventPublisher, ListenerRegistry } from './events/event-publisher.js';
import { findAnnotated, type AnnotatedElement } from './resolution/find-annotated.js';
import { ModuleLoader } from './inversify/module-loader.js';
import type { LoadArguments } from './inversify/module.js';
import { PropertySources, type PropertySource } from './properties/sources.js';
import { Resolver } from './resolution/resolver.js';
import { aContextualScope, type ContextualScope } from './declarations/scope.js';
import { containerClosed } from './lifecycle/closed.js';
import { CLOSE_RULES, DEFAULT_CLOSE_TIMEOUT, type CloseOptions } from './lifecycle/deadline.js';
import { Lifecycle, type StartOptions } from './lifecycle/lifecycle.js';
import { InstanceHandle, runToEnd } from './scopes/instance-handle.js';
import type { ScopeHandle, ScopeOptions } from './scopes/scope-handle.js';
import type { ScopeInstance } from './scopes/scope-instance.js';
import { ScopeValues } from './scopes/scope-values.js';

export interface ContainerOptions {
  /**
   * `false` keeps calls out of the async context, for speed. `AopContext` then knows the call in
   * progress only until its first `await`; `AopContext.currentProxy(this)` always works.
   */
  exposeProxy?: boolean;
  /**
   * What `property()` and `when` read: an object, `environment()`, or several of these, of which the
   * first that has a key wins.
   */
  properties?: PropertySource | readonly PropertySource[];
  /** The active profiles, for the `profile` option of beans. */
  profiles?: readonly string[];
}

const SCOPE_RULES = { values: anArray };

const aDependency: Rule = {
  expected: aToken.expected,
  accepts: (value) => value instanceof Injection || aToken.accepts(value),
};

const resolvers = new WeakMap<object, Resolver>();

/** For this package's own entry points. */
export function resolverOf(container: Container, caller: string): Resolver {
  checkArgument(`The container given to ${caller}`, container, {
    expected: 'a proxybeans Container',
    accepts: (value) => resolvers.has(value as object),
  });
  return resolvers.get(container)!;
}

/** Builds beans, and hands each out behind a proxy that runs its advice. */
export class Container {
  readonly #resolver: Resolver;
  readonly #lifecycle: Lifecycle;
  readonly #values: ScopeValues;
  /** The same `all(token)` each time, so that its beans are chosen once. */
  readonly #lists = new Map<unknown, Injection>();
  #modules: ModuleLoader | undefined;
  #autowirer: Autowirer | undefined;

  constructor(options?: ContainerOptions) {
    checkOptions('new Container()', options, {
      exposeProxy: aBoolean,
      properties: anything,
      profiles: aProfileList,
    });
    const resolver = new Resolver(
      new PropertySources(options?.properties),
      options?.profiles ?? [],
      options?.exposeProxy ?? true,
    );
    this.#resolver = resolver;
    this.#lifecycle = new Lifecycle(resolver);
    this.#values = new ScopeValues(resolver);
    resolver.registry.builtIn(valueDefinition(Container, this));
    resolver.registry.builtIn(valueDefinition(EventPublisher, new ListenerRegistry(resolver)));
    resolvers.set(this, resolver);
  }

  /** Adds classes, provider objects and arrays of them. Adding the same one again does nothing. */
  register<const P extends readonly unknown[]>(...providers: Providers<P>): this {
    const { registry } = this.#resolver;
    return this.#change('register', () =>
      registry.register(readProviders('register()', providers, registry.conditions)),
    );
  }

  /** Replaces the beans of each provider's token, whether they are registered before or after. */
  override<const P extends readonly unknown[]>(...providers: Providers<P>): this {
    const { registry } = this.#resolver;
    return this.#change('override', () =>
      registry.override(readProviders('override()', providers, registry.conditions)),
    );
  }

  /**
   * Adds the bindings of inversify 7 or 8 modules as beans.
   *
   * @example
   * container.load(orders, billing, { defaultScope: 'Singleton' });
   */
  load(...modules: LoadArguments): this {
    return this.#change('load', () =>
      (this.#modules ??= new ModuleLoader(this.#resolver)).load(modules),
    );
  }

  /** Runs an interceptor around the methods that a pointcut selects, in beans built or not. */
  intercept(pointcut: Pointcut, interceptor: InterceptorSource, options?: InterceptOptions): this {
    const use = useInterceptor('container.intercept()', interceptor, options);
    // Before start(), a bad pointcut is reported with all the other problems.
    if (this.#lifecycle.hasStarted) compile(pointcut, 'container.intercept()');
    this.#resolver.aspects.intercept(pointcut, use);
    this.#resolver.forget();
    return this;
  }

  /** Every problem in the whole graph. It constructs nothing. */
  validate(): Problem[] {
    return this.#resolver.walkAll().problems;
  }

  /**
   * The advice that runs around a method, from the outside in, and why the rest does not. A string
   * may be a bean's name. It constructs nothing.
   *
   * @example
   * console.log(container.explain(Stock, 'reserve'));
   */
  explain<T>(
    token: Dependency<T> | string | symbol,
    method: (keyof T & string) | (string & {}) | symbol,
  ): Explanation {
    return explain(this.#resolver, token, method);
  }

  /** Every bean with its dependencies and chains, the problems and warnings. It constructs nothing. */
  inspect(): Inspection {
    return inspect(this.#resolver);
  }

  /**
   * Validates, builds the singletons that are not lazy, then calls the `@OnStart` methods. If any of
   * that fails, what has started is stopped and all are destroyed.
   */
  async start(options?: StartOptions): Promise<void> {
    checkOptions('start()', options, { strict: aBoolean });
    await this.#lifecycle.start(options?.strict ?? false);
  }

  /** Gives a bean, building it and its dependencies if need be. */
  get<T>(token: Dependency<T> | string | symbol): T {
    return this.#resolver.get(token) as T;
  }

  /** Like `get`, and waits for async factories and `@PostConstruct` methods. */
  async getAsync<T>(token: Dependency<T> | string | symbol): Promise<T> {
    return (await this.#resolver.getFuture(token)).value as T;
  }

  /** Every bean of a token, sorted by `order`. */
  getAll<T>(token: Token<T> | string | symbol): T[] {
    let list = this.#lists.get(token);
    if (list === undefined) this.#lists.set(token, (list = all(token as Token)));
    return this.#resolver.get(list) as T[];
  }

  /** Whether any bean answers to a token. It constructs nothing. */
  has(token: Dependency | string | symbol): boolean {
    checkArgument('The argument of container.has', token, aDependency);
    return this.#resolver.has(token);
  }

  /**
   * Runs `work` in a new request, then destroys the request's beans. The result is a promise if
   * `work` or a `@PreDestroy` method returns one.
   */
  runInRequest<T>(work: () => PromiseLike<T>, options?: ScopeOptions): Promise<T>;
  runInRequest<T>(work: () => T, options?: ScopeOptions): T | Promise<T>;
  runInRequest(work: () => unknown, options?: ScopeOptions): unknown {
    checkArgument('The first argument of runInRequest', work, aFunction);
    return runToEnd(this.#open('runInRequest', 'request', options), work);
  }

  /**
   * Opens an instance of the request scope or a custom scope, which lasts until its handle is closed.
   *
   * @example
   * const connection = container.openScope(Connection, { values: [[Socket, socket]] });
   * socket.on('message', connection.bind((data) => container.get(Chat).receive(data)));
   * socket.on('close', () => connection.close());
   */
  openScope(scope: ContextualScope, options?: ScopeOptions): ScopeHandle {
    checkArgument('The scope given to openScope', scope, aContextualScope);
    return this.#handleOf(this.#open('openScope', scope, options));
  }

  /** The handle of the scope's instance that is in progress, if there is one. */
  currentScope(scope: ContextualScope): ScopeHandle | undefined {
    checkArgument('The scope given to currentScope', scope, aContextualScope);
    const instance = this.#resolver.beanFactory.scopes.of(scope).current();
    return instance && this.#handleOf(instance);
  }

  /**
   * Fills the `@Inject` fields of an object made with `new`, and initializes it as a prototype.
   * It returns the object, or its proxy if any advice applies to it.
   */
  autowire<T extends object>(object: T): T {
    return (this.#autowirer ??= new Autowirer(this.#resolver)).autowire(object) as T;
  }

  /** The classes, methods and fields of beans that carry an annotation. It constructs nothing. */
  findAnnotated<T>(annotation: AnnotationReader<T>): AnnotatedElement<T>[] {
    return findAnnotated(this.#resolver, annotation);
  }

  /**
   * Refuses new requests, calls the `@OnStop` methods, waits up to `timeout` ms for the requests in
   * flight, then destroys the singletons in reverse order. It rejects if any of that failed, once all
   * has run.
   */
  async close(options?: CloseOptions): Promise<void> {
    checkOptions('close()', options, CLOSE_RULES);
    await this.#lifecycle.close(options?.timeout ?? DEFAULT_CLOSE_TIMEOUT);
  }

  /**
   * Has SIGTERM and SIGINT close the container, print any failure, and end the process with status
   * 143 or 130. A second signal ends it at once.
   */
  closeOnSignals(options?: CloseOptions): this {
    checkOptions('closeOnSignals()', options, CLOSE_RULES);
    this.#lifecycle.closeOnSignals(options?.timeout ?? DEFAULT_CLOSE_TIMEOUT);
    return this;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #open(caller: string, scope: ContextualScope, options: ScopeOptions | undefined): ScopeInstance {
    const { scopes } = this.#resolver.beanFactory;
    if (options === undefined) return scopes.open(scopes.of(scope));
    checkOptions(`${caller}()`, options, SCOPE_RULES);
    const values = this.#values.read(caller, scope, options.values ?? []);
    const instance = scopes.open(scopes.of(scope));
    for (const [definition, value] of values) instance.beans.supply(definition, value);
    return instance;
  }

  #handleOf(instance: ScopeInstance): ScopeHandle {
    return (instance.handle ??= new InstanceHandle(instance, this.#values));
  }

  #change(verb: string, apply: () => void): this {
    if (this.#lifecycle.isClosing) throw containerClosed(verb);
    if (this.#lifecycle.hasStarted) throw tooLate(`Cannot ${verb}: the container has started.`);
    try {
      apply();
    } finally {
      this.#resolver.forget();
    }
    return this;
  }
}
