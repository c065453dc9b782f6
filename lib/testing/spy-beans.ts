import { checkArgument, checkOptions, invalidArgument } from '../errors/arguments.js';
import type { Container, Invocation, Token } from '../index.js';
import { aToken, callBehind, introspect, isClass, memberName, tokenName } from '../internal.js';
import type { BeanObject, Introspection, MemberKey } from '../internal.js';
import { membersOf, withMembersOnDemand } from './members.js';
import { MethodPatch, type Around } from './method-patch.js';
import { aSandbox, findSandbox, missingSinon, SharedSpy, type SandboxOption } from './sandbox.js';
import type { SinonSandbox, SinonSpy } from './sinon-types.js';

type SpyOf<M> = M extends (...args: infer Args) => infer Result ? SinonSpy<Args, Result> : never;

/** A spy for each method of `T`. `restore()` takes them all off. */
export type BeanSpies<T> = {
  readonly [K in keyof T as [SpyOf<T[K]>] extends [never] ? never : K]-?: SpyOf<T[K]>;
} & { restore(): void };

/**
 * Wraps the methods of each bare object, which shows self-calls and beans that have no proxy. The
 * innermost interceptor of each chain catches the rest: frozen objects, and instances built earlier that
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
    private readonly container: Introspection,
    private readonly token: Token,
    private readonly sandbox: SinonSandbox,
  ) {}

  start(): void {
    const { container, token } = this;
    // The sandbox restores this spy, and so all of them, even if no bean has been built by then.
    this.spyOn('restore');
    for (const [key, { value }] of membersOf(isClass(token) ? (token.prototype as object) : null)) {
      if (typeof value === 'function') this.spyOn(key);
    }
    const stopObjects = container.observeObjects((object) => this.#watch(object));
    const stopChains = container.observeChains({
      advice: (_advisor, body) => body,
      method: (method) => {
        const isOurs = container.isMethodOf(token, method);
        return (call) => this.#innermost(call, isOurs);
      },
    });
    this.#stopObserving = () => {
      stopObjects();
      stopChains();
    };
    for (const object of container.builtObjects()) this.#watch(object);
  }

  stop(): void {
    this.#stopObserving?.();
    this.#stopObserving = undefined;
    for (const patch of this.#patches.values()) patch.undo();
    this.#patches.clear();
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

  #watch(object: BeanObject): void {
    const { target, label } = object;
    if (!this.#isInstance(target) && !object.answersTo(this.token)) return;
    const [refused] = this.#patch(target).refused;
    const exemption = refused === undefined ? undefined : object.exemption();
    if (exemption === undefined) return;
    this.stop();
    throw invalidArgument(
      `spyBeans() cannot watch ${label}.${memberName(refused!)}: the object is frozen or sealed, and ${label} ${exemption.reason}.`,
      `${exemption.fix} Or use mockBean().`,
    );
  }

  #innermost(call: Invocation, isOurMethod: boolean): unknown {
    const { target, plan, body } = callBehind(call)!.callee;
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
  const introspection = introspect(container, 'spyBeans()');
  checkArgument('The token given to spyBeans()', token, aToken);
  checkOptions('spyBeans()', options, { sandbox: aSandbox });
  if (introspection.isScopeValue(token)) {
    throw invalidArgument(
      `spyBeans() was given ${tokenName(token)}, whose value each request or other scope brings with it.`,
      'Spy on the object that you pass to runInRequest or openScope, with sinon.spy(object).',
    );
  }
  const sandbox = findSandbox(options) ?? missingSinon('spyBeans()');
  const spying = new Spying(introspection, token, sandbox);
  spying.start();
  return withMembersOnDemand(spying.view, (key) => spying.spyOn(key)) as unknown as BeanSpies<T>;
}
