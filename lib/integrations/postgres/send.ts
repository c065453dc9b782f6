import type { PoolClient } from 'pg';
import type { QueryCall } from './query-call.js';
import { sessionOf } from './session.js';

/** Older versions of pg write the callback and the values into the object that it is given. */
function copyOf(config: unknown): unknown {
  if (typeof config !== 'object') return config;
  const prototype = Object.getPrototypeOf(config) as object | null;
  return prototype === Object.prototype ? { ...config } : Object.create(config);
}

export function sendQuery(client: PoolClient, config: unknown, values: unknown): Promise<unknown> {
  return sessionOf(client).query(copyOf(config), values);
}

/** Sends a call on a client whose turn the caller has. It lasts as long as a cursor or stream does. */
export function send(client: PoolClient, call: QueryCall): Promise<unknown> {
  const { config, values, submittable } = call;
  if (!submittable) return sendQuery(client, config, values);
  const session = sessionOf(client);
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
