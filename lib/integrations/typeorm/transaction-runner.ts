import type { QueryRunner } from 'typeorm';
import type { BeginOptions, TransactionHandle } from '../../transactions/index.js';
import { nothing, streamBy, type Checkout, type Steps } from './checkout.js';
import {
  classOf,
  markInTransaction,
  type QueryArguments,
  type StreamArguments,
} from './dialect.js';
import { directRunner, withDirectAccess } from './direct-access.js';
import { endedBySubscriber, refusedOnRunner, subscriberFailed } from './errors.js';
import { adaptManager, override, type Around } from './manager-methods.js';

export type Handle = TransactionHandle<QueryRunner>;
type Broadcaster = QueryRunner['broadcaster'];
export type End = 'Commit' | 'Rollback';

/** The methods of a runner that work on its connection's transaction. */
export type RunnerMethods = Pick<
  QueryRunner,
  'query' | 'startTransaction' | 'commitTransaction' | 'rollbackTransaction'
>;

/** A broadcaster that has `around` make each of its calls. */
export function wrapBroadcaster(
  broadcaster: Broadcaster,
  around: (call: () => unknown) => unknown,
): Broadcaster {
  return new Proxy(broadcaster, {
    get(target, key) {
      const member: unknown = Reflect.get(target, key);
      if (typeof member !== 'function') return member;
      return (...args: unknown[]) => around(() => member.apply(target, args));
    },
  });
}

/**
 * The one query runner of a transaction, which subscribers and loggers see. It belongs to that
 * transaction in any async context, and takes no statement afterwards.
 */
export class TransactionRunner implements Steps {
  /** What subscribers reach while the transaction begins or ends. */
  protected direct: RunnerMethods;
  protected readonly runner: QueryRunner;
  readonly #broadcaster: Broadcaster;
  #isActive = false;

  constructor(
    protected readonly checkout: Checkout,
    protected readonly handle: Handle,
    within: Around,
  ) {
    const runner = (this.runner = checkout.runner);
    this.direct = classOf(runner);
    this.#broadcaster = runner.broadcaster;
    override(runner, {
      query: ((...args: QueryArguments) => this.#query(args)) as QueryRunner['query'],
      stream: ((...args: StreamArguments) =>
        streamBy((work) => handle.use(work), args)) as QueryRunner['stream'],
      connect: () =>
        checkout.isReleased ? handle.use(nothing) : classOf(runner).connect.call(runner),
      startTransaction: (isolation) => this.#startSavepoint(isolation),
      commitTransaction: () => this.#endSavepoint('commitTransaction'),
      rollbackTransaction: () => this.#endSavepoint('rollbackTransaction'),
    });
    adaptManager(runner, (proceed, name, args) =>
      this.#isDirect ? proceed() : within(proceed, name, args),
    );
    if (!this.hasSubscribers) return;
    // The beans that a subscriber calls then join the transaction of the event.
    const around = (call: () => unknown): unknown => (this.#isDirect ? call() : handle.run(call));
    override(runner, { broadcaster: wrapBroadcaster(runner.broadcaster, around) });
  }

  protected get hasSubscribers(): boolean {
    return this.checkout.dataSource.subscribers.length > 0;
  }

  // These three do what the runner's own methods do, and can tell a statement's failure from a
  // subscriber's. With no subscribers they only send the statement.

  begin(options: BeginOptions): Promise<unknown> {
    const { checkout } = this;
    this.#setActive(true);
    if (!this.hasSubscribers)
      return checkout.session.begin(options, (sql) => checkout.sendQuickly(sql));
    return this.exclusively(async () => {
      await this.#broadcaster.broadcast('BeforeTransactionStart');
      await checkout.session.begin(options, (sql) => checkout.send(sql));
      await this.#broadcaster.broadcast('AfterTransactionStart');
    });
  }

  commit(): Promise<unknown> {
    const { session } = this.checkout;
    if (!this.hasSubscribers) return session.commit(() => this.checkout.sendQuickly('COMMIT'));
    return this.exclusively(async () => {
      await this.#broadcaster.broadcast('BeforeTransactionCommit');
      const { status } = session;
      if (status) throw status.state === 'ended' ? endedBySubscriber() : status.cause;
      await session.commit(() => this.#sendCommit());
      await this.afterEnd('Commit');
    });
  }

  rollback(): Promise<unknown> {
    const undo = (): Promise<unknown> =>
      this.checkout.session.rollback(() => this.checkout.send('ROLLBACK'));
    if (!this.hasSubscribers) return undo();
    return this.exclusively(async () => {
      await this.#broadcaster.broadcast('BeforeTransactionRollback');
      await undo();
      await this.afterEnd('Rollback');
    });
  }

  /** Sends a command for a `NESTED` call's savepoint. */
  control(sql: string): Promise<unknown> {
    const send = (): Promise<unknown> => this.checkout.query([sql]);
    return this.hasSubscribers ? this.exclusively(send) : send();
  }

  protected exclusively<T>(work: () => Promise<T>): Promise<T> {
    return withDirectAccess(this.runner, work);
  }

  protected async afterEnd(end: End): Promise<void> {
    this.#setActive(false);
    await this.#broadcaster
      .broadcast(`AfterTransaction${end}`)
      .catch((cause: unknown) => process.emitWarning(subscriberFailed(end === 'Commit', cause)));
  }

  get #isDirect(): boolean {
    return this.hasSubscribers && directRunner((runner) => runner === this.runner) !== undefined;
  }

  #setActive(isActive: boolean): void {
    this.#isActive = isActive;
    markInTransaction(this.runner, isActive);
  }

  #query(args: QueryArguments): Promise<unknown> {
    // Only a subscriber can await one statement from inside another.
    const options = { reentrant: this.hasSubscribers };
    if (!this.#isDirect) return this.handle.use(() => this.checkout.query(args), options);
    if (this.#isActive) return this.checkout.query(args);
    return this.direct.query.apply(this.runner, args as [string]);
  }

  /** Inside a transaction, TypeORM's own method sets a savepoint. */
  async #startSavepoint(isolation: Parameters<QueryRunner['startTransaction']>[0]): Promise<void> {
    if (!this.#isDirect) await this.handle.use(nothing);
    await this.direct.startTransaction.call(this.runner, isolation);
  }

  async #endSavepoint(method: 'commitTransaction' | 'rollbackTransaction'): Promise<void> {
    if (!this.#isDirect) await this.handle.use(nothing);
    const depth = Reflect.get(this.runner, 'transactionDepth') as number;
    if (this.#isActive && depth <= 1) throw refusedOnRunner(method);
    await this.direct[method].call(this.runner);
  }

  /** TypeORM fails a statement that has succeeded if a subscriber's `afterQuery` then fails. */
  async #sendCommit(): Promise<unknown> {
    const broadcaster = this.#broadcaster;
    const broadcast = broadcaster.broadcastAfterQueryEvent.bind(broadcaster);
    let reply: { result: unknown } | undefined;
    override(broadcaster, {
      broadcastAfterQueryEvent(...args) {
        const [, sql, , hasSucceeded, , result] = args as unknown[];
        if (sql === 'COMMIT' && hasSucceeded) reply = { result };
        broadcast(...args);
      },
    });
    try {
      return await this.checkout.send('COMMIT');
    } catch (cause) {
      if (reply === undefined) throw cause;
      process.emitWarning(subscriberFailed(true, cause));
      return reply.result;
    }
  }
}
