import { aFunction, aName, aNumber, aRecord } from '../errors/arguments.js';
import { checkArgument, checkOptions } from '../errors/arguments.js';
import { Around, Aspect, deferredKind, isThenable, named, optional, pointcut } from '../index.js';
import type { Invocation, MethodInfo, Provider, Token } from '../index.js';
import { BoundHandle } from './bound-handle.js';
import { lend } from './connections.js';
import { contextOf, contextWithout, holderFrom } from './context.js';
import type { TransactionContext } from './context.js';
import type { ManagerSettings, TransactionDriver } from './driver.js';
import { deferredResult, notAManager, notAsynchronous } from './errors.js';
import type { TransactionHandle, UseOptions } from './handle.js';
import { invokeWithin, invokeWithinIfAsync } from './invoke.js';
import { aDuration, OPTION_RULES, type TransactionOptions } from './options.js';
import { contextFor } from './propagation.js';
import { isBeneathTestDouble, noteProvided, refusingContext } from './test-doubles.js';
import { transactionOf, type Transaction } from './transaction.js';
import { adviceToken, DEFAULT_MANAGER, Transactional } from './transactional.js';
import { useIn } from './use.js';

export interface TransactionManagerOptions {
  /** For `@Transactional({ manager })` and `named()`. One manager of a container may have none. */
  name?: string;
  /** The transaction's place in a chain. Lower is further out. With none it is innermost. */
  order?: number;
  /**
   * How many milliseconds a call waits for what its own caller may be holding: a second
   * connection, or its turn after an idle `NESTED` call. It also limits how long a commit waits for
   * an idle call that joined and was not awaited. Default: 5,000.
   */
  waitTimeout?: number;
}

const MANAGER_RULES = { name: aName, order: aNumber, waitTimeout: aDuration };
const RUN_RULES = { ...OPTION_RULES, name: aName };
const DEFAULT_WAIT_TIMEOUT = 5000;

/** Runs transactions on a driver. Managers that have the same driver share their transactions. */
export class TransactionManager<C = unknown> {
  /** Pass these to `container.register`: the manager, and the aspect behind `@Transactional`. */
  readonly providers: Provider;
  readonly #settings: ManagerSettings;
  /** Whether it stands for a manager that a test double has replaced. */
  #isReplaced = false;

  /** `caller` is how errors in `options` name the function that was given them. */
  constructor(
    driver: TransactionDriver<C>,
    options?: TransactionManagerOptions,
    caller = 'new TransactionManager()',
  ) {
    checkArgument('The driver given to TransactionManager', driver, aRecord);
    for (const method of ['connect', 'release', 'begin', 'commit', 'rollback'] as const) {
      checkArgument(`The driver's '${method}'`, Reflect.get(driver, method), aFunction);
    }
    checkOptions(caller, options, MANAGER_RULES);
    const { name = DEFAULT_MANAGER, order, waitTimeout = DEFAULT_WAIT_TIMEOUT } = options ?? {};
    this.#settings = { driver, name, waitTimeout };

    const transactional = (method: MethodInfo): boolean => {
      const value = method.annotation(Transactional);
      return value !== undefined && (value.manager ?? DEFAULT_MANAGER) === name;
    };
    @Aspect({ leading: true, deps: [named(TransactionManager, name)] })
    class TransactionAdvice {
      constructor(private readonly manager: TransactionManager) {}

      @Around(pointcut.where(transactional))
      invoke(call: Invocation): unknown {
        if (!(#advise in this.manager)) throw notAManager(call.signature);
        return this.manager.#advise(call);
      }
    }
    this.providers = [
      // A value has no proxy, so no aspect that uses the manager can come to advise it.
      { provide: TransactionManager, useValue: this, name, primary: name === DEFAULT_MANAGER },
      { provide: adviceToken(name), useClass: TransactionAdvice, order },
    ];
  }

  /**
   * The provider of a client that sends its statements through the manager that `create` is given.
   * It has this manager's name, and no proxy, so an aspect that matches every bean can use it.
   */
  providerOf<T>(token: Token<T>, create: (manager: TransactionManager<C>) => T): Provider {
    checkArgument('The second argument of TransactionManager.providerOf', create, aFunction);
    const { driver, name } = this.#settings;
    noteProvided(this.#settings);
    let client: T | undefined;
    const useFactory = (registered: object | undefined): T => {
      const other = registered && #settings in registered ? registered.#settings.driver : driver;
      if (other === driver || !other.testDouble) return (client ??= create(this));
      const replaced = new TransactionManager(driver as TransactionDriver<C>);
      replaced.#isReplaced = true;
      return create(replaced);
    };
    const deps = [optional(named(TransactionManager, name))];
    const naming = name === DEFAULT_MANAGER ? { primary: true } : { name };
    return { provide: token, useFactory, deps, proxy: false, ...naming };
  }

  /**
   * Where the running code stands with this manager. It stays `'inside'` for code that has
   * outlived its transaction, and is `'suspended'` where one is set aside and none has begun.
   */
  get state(): 'inside' | 'suspended' | 'outside' {
    const context = this.#context();
    return context?.boundary ? 'inside' : holderFrom(context) ? 'suspended' : 'outside';
  }

  /** Like `Transaction.current()`, for this manager alone. */
  current(): Transaction | undefined {
    return transactionOf(contextOf(this.#settings.driver));
  }

  /** A handle on the current transaction, or `undefined` unless `state` is `'inside'`. */
  handle(): TransactionHandle<C> | undefined {
    const context = this.#context();
    return context?.boundary && new BoundHandle(context);
  }

  /** Runs `work` as if it were a `@Transactional` method. Errors call it by `name`. */
  run<T>(work: () => T, options?: TransactionOptions & { name?: string }): Promise<Awaited<T>> {
    try {
      checkArgument('The first argument of TransactionManager.run', work, aFunction);
      checkOptions('TransactionManager.run()', options, RUN_RULES);
      const name = options?.name ?? (work.name || 'TransactionManager.run');
      this.#refusal(contextOf(this.#settings.driver))?.boundary!.requireOpen(name);
      return this.#invoke(name, { ...options }, work) as Promise<Awaited<T>>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Gives `work` the current transaction's connection, to itself. Outside a transaction it lends
   * one for as long as `work` takes. Every statement of a driver's client goes through here.
   */
  use<T>(work: (connection: C) => T, options?: UseOptions): Promise<Awaited<T>> {
    const context = this.#context();
    return context?.boundary ? useIn(context, work, options) : this.#useOutside(context, work);
  }

  async #useOutside<T>(
    context: TransactionContext | undefined,
    work: (connection: C) => T,
  ): Promise<Awaited<T>> {
    checkArgument('The argument of TransactionManager.use', work, aFunction);
    const anyWork = work as (connection: unknown) => unknown;
    return (await (context?.turn?.isHeld
      ? context.turn.share(anyWork)
      : lend(context ?? contextWithout(this.#settings, 'A statement'), anyWork))) as Awaited<T>;
  }

  #context(): TransactionContext | undefined {
    const context = contextOf(this.#settings.driver);
    return this.#refusal(context) ?? context;
  }

  #refusal(own: TransactionContext | undefined): TransactionContext | undefined {
    const isUnmocked = this.#isReplaced || (!own && isBeneathTestDouble(this.#settings));
    return isUnmocked ? refusingContext(this.#settings) : undefined;
  }

  #invoke(name: string, options: TransactionOptions, work: () => unknown): Promise<unknown> {
    return invokeWithin(contextFor(this.#settings, name, options), options, work);
  }

  #advise(call: Invocation): unknown {
    const { signature } = call;
    const options = call.annotation(Transactional)!;
    const proceed = (): unknown => call.proceed();
    if (call.isAsync) return this.#invoke(signature, options, proceed);

    // A method with an annotation of its own is meant to return a promise, so it fails by one.
    const isOwn = options !== Transactional.read(call.target);
    let context: TransactionContext;
    try {
      context = contextFor(this.#settings, signature, options);
    } catch (error) {
      if (isOwn) return Promise.reject(error);
      throw error;
    }
    return invokeWithinIfAsync(context, options, isOwn ? () => promiseFrom(call) : proceed);
  }
}

function promiseFrom(call: Invocation): PromiseLike<unknown> {
  let result: unknown;
  try {
    result = call.proceed();
  } catch (error) {
    return Promise.reject(error);
  }
  if (isThenable(result)) return result;
  const kind = deferredKind(result);
  if (kind) throw deferredResult(call.signature, kind);
  throw notAsynchronous(call.signature, 'returned no promise');
}
