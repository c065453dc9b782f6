import type { PoolClient } from 'pg';
import type { QueryCall } from './query-call.js';
import { sessionOf } from './session.js';

/** Sends a call on a client whose turn the caller has. It lasts as long as a cursor or stream does. */
export function send(client: PoolClient, call: QueryCall): Promise<unknown> {
  const session = sessionOf(client);
  const { config, values, submittable } = call;
  if (!submittable) return session.query(config, values);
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
