import type { SinonSandbox, SinonSpy } from 'sinon';
import type { BeanMethod } from '../annotation/bean-method.js';
import { isClass, isObject, memberName, type MemberKey } from '../annotation/classes.js';
import type { ChainPosition } from '../aop/chain-position.js';
import { getTarget } from '../aop/proxy-control.js';
import { kernelOf, type Container } from '../container/container.js';
import { all } from '../container/declarations/dependency.js';
import { aToken, tokenName, type Token } from '../container/declarations/token.js';
import type { Definition } from '../container/definitions/definition.js';
import { subjectOf } from '../container/diagnostics/subject.js';
import { targetsOf } from '../container/graph/link.js';
import { isFault, Linker } from '../container/graph/linker.js';
import type { Kernel } from '../container/resolution/resolver.js';
import { checkArgument, checkOptions, invalidArgument } from '../errors/arguments.js';
import { membersOf, withMembersOnDemand } from './members.js';
import { MethodPatch, type Around } from './method-patch.js';
import { aSandbox, sandboxOf, SharedSpy, type SandboxOption } from './sandbox.js';

type SpyOf<M> = M extends (...args: infer Args) => infer Result ? SinonSpy<Args, Result> : never;

/** A spy for each method of `T`. `restore()` takes them all off. */
export type BeanSpies<T> = {
  readonly [K in keyof T as [SpyOf<T[K]>] extends [never] ? never : K]-?: SpyOf<T[K]>;
} & { restore(): void };

/**
 * Wraps the methods of each bare object, which shows self-calls and beans that have no proxy. The
 * innermost link of each chain catches the rest: frozen objects, and instances built earlier that
 * the container has not kept.
 */
class Spying {
  /** The spies by method. */
  readonly view: Record<MemberKey, SinonSpy> = {};
  readonly #spies = new Map<MemberKey, SharedSpy>();
  readonly #restored = new Set<MemberKey>();
  readonly #patches = new Map<object, MethodPatch>();
  #stopObserving: (() => void) | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly token: Token,
    private readonly sandbox: SinonSandbox,
  ) {}

  start(): void {
    const { kernel, token } = this;
    // The sandbox restores this spy, and so all of them, even if no bean has been built by then.
    this.spyOn('restore');
    for (const [key, { value }] of membersOf(isClass(token) ? (token.prototype as object) : null)) {
      if (typeof value === 'function') this.spyOn(key);
    }
    kernel.watchers.add(this.#hear);
    this.#stopObserving = kernel.weaver.observe({
      advice: (_advisor, body) => body,
      method: (method) => {
        const isOurs = this.#isOurMethod(method);
        return (call) => this.#innermost(call as ChainPosition, isOurs);
      },
    });
    const { singletons, requests } = kernel.engine;
    for (const definition of kernel.wiring.nodes.keys()) {
      const bean = singletons.peek(definition) ?? requests.find()?.peek(definition);
      if (isObject(bean)) this.#hear(definition, getTarget(bean));
    }
  }

  stop(): void {
    this.kernel.watchers.delete(this.#hear);
    this.#stopObserving?.();
    this.#stopObserving = undefined;
    for (const patch of this.#patches.values()) patch.undo();
    this.#patches.clear();
  }

  /** The beans that answer to the token, seen through aliases. */
  definitions(): readonly Definition[] {
    const link = new Linker(this.kernel.registry).link(all(this.token));
    return isFault(link) ? [] : targetsOf(link);
  }

  spyOn(key: MemberKey): SharedSpy {
    let shared = this.#spies.get(key);
    if (shared === undefined) {
      // `restore` is a spy like the others, for beans that have a method of that name.
      const stop = key === 'restore' ? () => this.stop() : undefined;
      shared = new SharedSpy(this.sandbox, `${tokenName(this.token)}.${memberName(key)}`, stop);
      shared.spy.restore = stop ?? (() => void this.#restored.add(key));
      this.#spies.set(key, shared);
      Object.defineProperty(this.view, key, { value: shared.spy, enumerable: true });
    }
    return shared;
  }

  readonly #around: Around = (key, self, args, run) =>
    this.#stopObserving === undefined || this.#restored.has(key)
      ? run()
      : this.spyOn(key).run(self, args, run);

  readonly #hear = (definition: Definition, target: object): void => {
    if (!this.#isInstance(target) && !this.definitions().includes(definition)) return;
    const [refused] = this.#patch(target).refused;
    if (refused === undefined) return;
    const { exemption } = subjectOf(this.kernel, definition);
    if (exemption === undefined) return;
    this.stop();
    throw invalidArgument(
      `spyBeans() cannot watch ${definition.label}.${memberName(refused)}: the object is frozen or sealed, and ${definition.label} ${exemption.reason}.`,
      `${exemption.cure} Or use mockBean().`,
    );
  };

  #innermost(call: ChainPosition, isOurMethod: boolean): unknown {
    const { target, plan, body } = call.callee;
    const { key } = plan.method;
    const proceed = (): unknown => call.proceed();
    const patch = this.#patches.get(target);
    const isMissed = patch ? patch.misses(key, body) : isOurMethod || this.#isInstance(target);
    if (!isMissed || this.#stopObserving === undefined) return proceed();
    this.#patch(target);
    return this.#around(key, target, call.args, proceed);
  }

  #isInstance(target: object): boolean {
    return isClass(this.token) && target instanceof this.token;
  }

  #isOurMethod({ beanName, type }: BeanMethod): boolean {
    return this.definitions().some(
      (bean) => bean.name === beanName && (this.kernel.typeOf(bean) ?? Object) === type,
    );
  }

  #patch(target: object): MethodPatch {
    let patch = this.#patches.get(target);
    if (patch === undefined) {
      this.#patches.set(target, (patch = new MethodPatch(target, this.#around)));
    }
    return patch;
  }
}

/**
 * Spies on the methods of every bean of a token, beneath the advice, whether it is built before or
 * after. All instances share one spy for each method; `thisValue` is the bare object.
 *
 * @example
 * const stock = spyBeans(container, Stock);
 * sinon.assert.calledOnceWithExactly(stock.reserve, 'pen');
 */
export function spyBeans<T extends object>(
  container: Container,
  token: Token<T>,
  options?: SandboxOption,
): BeanSpies<T> {
  const kernel = kernelOf(container, 'spyBeans()');
  checkArgument('The token given to spyBeans()', token, aToken);
  checkOptions('spyBeans()', options, { sandbox: aSandbox });
  const spying = new Spying(kernel, token, sandboxOf(options));
  if (spying.definitions().some(({ kind }) => kind === 'requestValue')) {
    throw invalidArgument(
      `spyBeans() was given ${tokenName(token)}, whose value each request brings with it.`,
      'Spy on the object that you pass to runInRequest, with sinon.spy(object).',
    );
  }
  spying.start();
  return withMembersOnDemand(spying.view, (key) => spying.spyOn(key)) as unknown as BeanSpies<T>;
}
