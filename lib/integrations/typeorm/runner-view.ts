import type { QueryRunner } from 'typeorm';
import { checkoutOf, nothing, queryAlone, streamBy, type Use } from './checkout.js';
import { markInTransaction, type QueryArguments, type StreamArguments } from './dialect.js';
import { refusedOnRunner } from './errors.js';
import { wrapBroadcaster, type Handle } from './transaction-runner.js';

type Broadcaster = QueryRunner['broadcaster'];
type BroadcasterResult = Parameters<Broadcaster['broadcastBeforeQueryEvent']>[0];

const SAVEPOINT_METHODS = ['startTransaction', 'commitTransaction', 'rollbackTransaction'] as const;

function refusing(method: string): () => Promise<never> {
  return () => Promise.reject(refusedOnRunner(method));
}

function sendThrough(view: QueryRunner, use: Use, query: (args: QueryArguments) => unknown): void {
  Object.assign(view, {
    query: (...args: QueryArguments) => query(args),
    stream: (...args: StreamArguments) => streamBy(use, args),
    connect: refusing('connect'),
    release: nothing,
  });
}

/** Makes `view`, a runner with no connection, borrow one for each statement. */
export function makeBorrowing(view: QueryRunner, use: Use): void {
  sendThrough(view, use, (args) => queryAlone(use, args));
  for (const method of SAVEPOINT_METHODS) view[method] = refusing(method);
}

/** Tells subscribers once the transaction has begun, which TypeORM then waits for. */
function waitingBroadcaster(handle: Handle): Broadcaster {
  const call = async (name: string, args: unknown[]): Promise<unknown> => {
    const { broadcaster } = await handle.use((runner) => runner);
    const method = Reflect.get(broadcaster, name) as (...args: unknown[]) => unknown;
    return handle.run(() => method.apply(broadcaster, args));
  };
  const methodFor =
    (name: string) =>
    (...args: unknown[]): unknown => {
      if (name === 'broadcast') return call(name, args);
      const [result, ...rest] = args as [BroadcasterResult, ...unknown[]];
      const later = new (result.constructor as new () => BroadcasterResult)();
      result.promises.push(call(name, [later, ...rest]).then(() => later.wait()));
      return result.count++;
    };
  return new Proxy({} as Broadcaster, { get: (_, name: string) => methodFor(name) });
}

/**
 * Makes `view`, a runner with no connection, stand for the transaction's own runner where that one
 * will not do: in a `NESTED` call, and before or after the transaction. Subscribers never see it.
 */
export function makeViewOf(view: QueryRunner, handle: Handle): void {
  const use: Use = (work) => handle.use(work);
  sendThrough(view, use, (args) => use((runner) => checkoutOf(runner).query(args)));
  for (const method of SAVEPOINT_METHODS) {
    const onRunner = async (): Promise<void> => {
      const runner = await handle.use((runner) => runner);
      await handle.run(() => runner[method]());
    };
    view[method] = onRunner;
  }
  markInTransaction(view, true);

  /** What was stored before the transaction had begun. */
  let early: object | undefined;
  const keepEarly = (): object => {
    handle.use((runner) => Object.assign(runner.data, early)).catch(nothing);
    return {};
  };
  Object.defineProperties(view, {
    data: {
      get: () => handle.connection?.data ?? (early ??= keepEarly()),
      set: (data: object) => handle.connection && Object.assign(handle.connection, { data }),
    },
    isReleased: { get: () => !handle.isOpen },
    broadcaster: {
      get: () =>
        handle.connection
          ? wrapBroadcaster(handle.connection.broadcaster, (call) => handle.run(call))
          : waitingBroadcaster(handle),
    },
  });
}
