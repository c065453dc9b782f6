import { setImmediate } from 'node:timers/promises';
import type { Rule } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';

export interface Job {
  readonly id: string;
  readonly data: unknown;
  readonly expireInSeconds: number | string;
  /** Since pg-boss 12, if the queue was given one. */
  readonly heartbeatSeconds?: number | null;
}

/** What is used of a `PgBoss`. Its own types differ from one major to the next. */
export interface Boss {
  start(): Promise<unknown>;
  stop(): Promise<unknown>;
  getDb(): { executeSql(text: string, values: unknown[]): Promise<{ rows: unknown[] }> };
  getQueue(name: string): Promise<{ policy?: string } | null>;
  createQueue(name: string, options: object): Promise<unknown>;
  schedule(name: string, cron: string, data: object, options: object): Promise<unknown>;
  send(name: string, data: object, options: object): Promise<string | null>;
  fetch(name: string, options: object): Promise<Job[]>;
  complete(name: string, id: string): Promise<unknown>;
  fail(name: string, id: string, output: object): Promise<unknown>;
  touch?(name: string, id: string): Promise<unknown>;
  on(event: 'error', listener: (error: unknown) => void): unknown;
  off(event: 'error', listener: (error: unknown) => void): unknown;
}

export const aBoss: Rule = {
  expected: 'an instance of PgBoss, 10.4 or later',
  accepts: (value) =>
    ['start', 'getDb', 'createQueue', 'fetch'].every(
      (method) => typeof Reflect.get(Object(value) as object, method) === 'function',
    ),
};

// Taken now, so that a test's fake timers cannot hold up a start.
const nextTurn = setImmediate;
const failedToStart = new WeakSet<Boss>();

/** Starts a boss, and tells whether that was needed. */
async function start(boss: Boss): Promise<boolean> {
  const starting = boss.start();
  starting.catch(() => failedToStart.add(boss));
  // pg-boss does not say whether it runs. But one that does asks the database nothing here.
  const wasRunning = await Promise.race([starting.then(() => true), nextTurn(false)]);
  await starting;
  // After a failed start, pg-boss 10 returns at once from each later one and starts nothing.
  if (wasRunning && failedToStart.has(boss)) {
    throw toError({
      code: 'INVALID_ARGUMENT',
      fact: 'The boss given to pgBoss() failed to start before, and does not try again.',
      fix: 'Make a new PgBoss.',
    });
  }
  failedToStart.delete(boss);
  return !wasRunning;
}

const leases = new WeakMap<Boss, { holders: number; started: Promise<boolean> }>();

/**
 * Keeps a boss running until the returned function is called. Containers may share a boss: the
 * last one stops it, unless it was running before the first.
 */
export async function keepRunning(boss: Boss): Promise<() => Promise<void>> {
  const lease = leases.get(boss) ?? { holders: 0, started: start(boss) };
  leases.set(boss, lease);
  lease.holders++;
  const isOursToStop = await lease.started.catch((error: unknown) => {
    leases.delete(boss);
    throw error;
  });
  return async () => {
    if (--lease.holders > 0) return;
    leases.delete(boss);
    if (isOursToStop) await boss.stop();
  };
}
