import type { PoolClient } from 'pg';
import type { TransactionHandle } from '../../transactions/index.js';
import { nativeCannotStream } from './errors.js';
import type { QueryCall } from './query-call.js';
import { sessionOf } from './session.js';
import { isStream } from './streams.js';

/** For `use`. A plain statement has no listeners that could send another. */
export const PLAIN = { reentrant: false };

/** Sends a call on a client whose turn the caller has. It lasts as long as a cursor or stream does. */
function sendOn(client: PoolClient, call: QueryCall): Promise<unknown> {
  const session = sessionOf(client);
  const { config, values, submittable } = call;
  if (!submittable) return session.query(config, values);
  if (session.client.native && isStream(submittable)) return Promise.reject(nativeCannotStream());
  let isSubmitted = false;
  const submit = (): void => {
    if (!submittable.destroyed) void session.client.query(submittable);
    isSubmitted = true;
  };
  // Once it is submitted, pg tells it of its errors.
  return session.stream(submit).catch((error: unknown) => {
    if (!isSubmitted) throw error;
  });
}

/** Sends a call through a handle or a manager. `check` may refuse it once its turn has come. */
export function send(
  through: Pick<TransactionHandle<PoolClient>, 'use'>,
  call: QueryCall,
  check?: () => void,
): Promise<unknown> {
  const work = (client: PoolClient): Promise<unknown> => {
    check?.();
    return sendOn(client, call);
  };
  return through.use(work, call.submittable ? undefined : PLAIN);
}
