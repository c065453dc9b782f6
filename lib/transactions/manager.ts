import { aFunction, aName, aNumber, aRecord } from '../errors/arguments.js';
import { checkArgument, checkOptions } from '../errors/arguments.js';
import { Around, Aspect, named, pointcut } from '../index.js';
import type { Invocation, MethodInfo, Provider } from '../index.js';
import { connect, release } from './connect.js';
import { enter, holderFrom, scopeApart, scopeOf, type Scope } from './context.js';
import { demarcate, demarcateIfAsync } from './demarcation.js';
import type { TransactionDriver } from './driver.js';
import { notAManager, notAsynchronous } from './errors.js';
import { aDuration, OPTION_RULES, type TransactionOptions } from './options.js';
import { attempt, isThenable } from './promises.js';
import { scopeFor } from './propagation.js';
import { transactionOf, type Transaction } from './transaction.js';
import { adviceToken, DEFAULT_MANAGER, Transactional } from './transactional.js';

export interface TransactionManagerOptions {
  /** For `@Transactional({ manager })` and `named()`. One manager of a container may have none. */
  name?: string;
  /** The transaction's place in a chain. Lower is further out. With none it is innermost. */
  order?: number;
  /**
   * How many milliseconds a call waits for what its own caller may be holding: a second
   * connection, or its turn after an idle `NESTED` call. Default: 5,000.
   */
  waitTimeout?: number;
}

export const MANAGER_RULES = { name: aName, order: aNumber, waitTimeout: aDuration };
const RUN_RULES = { ...OPTION_RULES, name: aName };
const DEFAULT_WAIT_TIMEOUT = 5000;

/** Runs transactions on a driver. Managers that have the same driver share their transactions. */
export class TransactionManager<C = unknown> {
  /** Pass these to `container.register`: the manager, and the aspect behind `@Transactional`. */
  readonly providers: Provider;
  readonly #driver: TransactionDriver<C>;
  readonly #waitTimeout: number;

  constructor(driver: TransactionDriver<C>, options?: TransactionManagerOptions) {
    checkArgument('The driver given to TransactionManager', driver, aRecord);
    for (const method of ['connect', 'release', 'begin', 'commit', 'rollback'] as const) {
      checkArgument(`The driver's '${method}'`, Reflect.get(driver, method), aFunction);
    }
    checkOptions('new TransactionManager()', options, MANAGER_RULES);
    const { name = DEFAULT_MANAGER, order, waitTimeout = DEFAULT_WAIT_TIMEOUT } = options ?? {};
    this.#driver = driver;
    this.#waitTimeout = waitTimeout;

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
   * Where the running code stands with this manager. It stays `'inside'` for code that has
   * outlived its transaction, and is `'suspended'` where one is set aside and none has begun.
   */
  get state(): 'inside' | 'suspended' | 'outside' {
    const scope = scopeOf(this.#driver);
    return scope?.unit ? 'inside' : holderFrom(scope) ? 'suspended' : 'outside';
  }

  /** Like `Transaction.current()`, for this manager alone. */
  current(): Transaction | undefined {
    return transactionOf(scopeOf(this.#driver));
  }

  /** Runs `work` as if it were a `@Transactional` method. Errors call it by `name`. */
  async run<T>(
    work: () => T,
    options?: TransactionOptions & { name?: string },
  ): Promise<Awaited<T>> {
    checkArgument('The first argument of TransactionManager.run', work, aFunction);
    checkOptions('TransactionManager.run()', options, RUN_RULES);
    const name = options?.name ?? (work.name || 'TransactionManager.run');
    return (await this.#demarcate(name, { ...options }, work)) as Awaited<T>;
  }

  /**
   * Gives `work` the current transaction's connection, to itself. Outside a transaction it lends
   * one for as long as `work` takes. Every statement of a driver's client goes through here.
   */
  async use<T>(work: (connection: C) => T): Promise<Awaited<T>> {
    checkArgument('The argument of TransactionManager.use', work, aFunction);
    const scope = scopeOf(this.#driver);
    const on = (connection: unknown): Promise<unknown> => attempt(() => work(connection as C));
    if (scope?.unit === undefined) {
      return (await this.#lend(scope ?? scopeApart(this.#driver, 'A statement'), on)) as Awaited<T>;
    }
    if (scope.turn?.isHeld) return (await on(scope.turn.connection)) as Awaited<T>;
    return (await scope.unit.use(scope.name, (connection) => {
      const turn = { connection, isHeld: true };
      return enter({ ...scope, turn }, () => on(connection)).finally(() => (turn.isHeld = false));
    })) as Awaited<T>;
  }

  async #lend(scope: Scope, work: (connection: unknown) => Promise<unknown>): Promise<unknown> {
    const connection = await connect(scope, this.#waitTimeout);
    // After a failure, nothing is known of the state that the connection was left in.
    let hasFailed = true;
    try {
      const result = await work(connection);
      hasFailed = false;
      return result;
    } finally {
      await release(this.#driver, connection, hasFailed);
    }
  }

  #demarcate(name: string, options: TransactionOptions, work: () => unknown): Promise<unknown> {
    return demarcate(scopeFor(this.#driver, name, options, this.#waitTimeout), options, work);
  }

  #advise(call: Invocation): unknown {
    const { signature } = call;
    const options = call.annotation(Transactional)!;
    const proceed = (): unknown => call.proceed();
    if (call.isAsync) return this.#demarcate(signature, options, proceed);

    // A method with an annotation of its own is meant to return a promise, so it fails by one.
    const isOwn = options !== Transactional.read(call.target);
    let scope: Scope;
    try {
      scope = scopeFor(this.#driver, signature, options, this.#waitTimeout);
    } catch (error) {
      if (isOwn) return Promise.reject(error);
      throw error;
    }
    return demarcateIfAsync(scope, options, isOwn ? () => promiseFrom(call) : proceed);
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
  throw notAsynchronous(call.signature, 'returned no promise');
}
