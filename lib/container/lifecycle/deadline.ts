import { setImmediate } from 'node:timers/promises';
import { aTimeout } from '../../errors/arguments.js';

export interface CloseOptions {
  /** How many milliseconds to wait for work in progress. Default: 10,000. */
  timeout?: number;
}

export const DEFAULT_CLOSE_TIMEOUT = 10_000;

export const CLOSE_RULES = { timeout: aTimeout };

// Taken now, so that a test's fake timers cannot hold up close().
const afterTurn = setImmediate;

export function nextTurn(): Promise<void> {
  return afterTurn();
}

/** A moment `ms` from now, which may be `Infinity`. */
export class Deadline {
  /** Never settles once it is cancelled. */
  readonly passed: Promise<void>;
  #timer: NodeJS.Timeout | undefined;

  constructor(ms: number) {
    this.passed = new Promise((resolve) => {
      if (ms !== Infinity) this.#timer = setTimeout(resolve, ms);
    });
  }

  cancel(): void {
    clearTimeout(this.#timer);
  }
}
