import type { PoolClient } from 'pg';
import type { TransactionManager } from '../../transactions/index.js';
import { usedAfterReturn } from './errors.js';
import { answer, queryCall } from './query-call.js';
import { send } from './send.js';
import { sessionOf } from './session.js';

/**
 * Gives `work` a client to itself. If it is kept, its statements take turns in the same transaction
 * while that lasts, and are refused afterwards: the connection may be somebody else's by then.
 */
export function withLentClient<T>(
  manager: TransactionManager<PoolClient>,
  work: (client: PoolClient) => Promise<T>,
): Promise<T> {
  const handle = manager.handle();
  return manager.use((client) => {
    const session = sessionOf(client);
    let isLent = true;
    const query = (config: unknown, values?: unknown, callback?: unknown): unknown => {
      // Where the transaction is gone, a statement would commit by itself. The handle says why not.
      const isGone = handle && (!handle.connection || session.status?.state === 'ended');
      if (isLent && !isGone) return session.client.query(config, values, callback);
      const call = queryCall(config, values, callback);
      const result = handle ? send(handle, call) : Promise.reject(usedAfterReturn());
      return answer(call, result);
    };
    const members = { query, release() {} };
    const lent = new Proxy(client, {
      get: (_, key): unknown => Reflect.get(Object.hasOwn(members, key) ? members : client, key),
    });
    return session.runWithListeners(() => work(lent)).finally(() => (isLent = false));
  });
}
