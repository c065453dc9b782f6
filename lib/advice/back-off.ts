export interface BackOff {
  /** Milliseconds before the second attempt. Default: 100. */
  delay: number;
  /** Each wait is this many times the last. Default: 2. */
  multiplier: number;
  /** No wait is longer than this many milliseconds. Default: 10,000, or `delay` if that is more. */
  maxDelay?: number;
  /** Each wait is shortened at random by up to this share, from 0 to 1. Default: 0.5. */
  jitter: number;
}

const DEFAULT_MAX_DELAY = 10_000;

/** Milliseconds to wait after so many failed attempts. */
export function waitAfter(failures: number, backOff: BackOff): number {
  const { delay, multiplier, maxDelay = Math.max(delay, DEFAULT_MAX_DELAY), jitter } = backOff;
  // The power overflows in the end, and 0 * Infinity is NaN.
  const full = delay === 0 ? 0 : Math.min(delay * multiplier ** (failures - 1), maxDelay);
  return full * (1 - jitter * Math.random());
}

/** One listener for each signal, because Node warns of a leak from the eleventh on. */
const sleepers = new WeakMap<AbortSignal, Set<() => void>>();

function sleepersOn(signal: AbortSignal): Set<() => void> {
  const known = sleepers.get(signal);
  if (known !== undefined) return known;
  const wakers = new Set<() => void>();
  sleepers.set(signal, wakers);
  signal.addEventListener('abort', () => wakers.forEach((wake) => wake()), { once: true });
  return wakers;
}

/** Fulfils when the time is up, or as soon as one of the signals is aborted. */
export function sleep(milliseconds: number, signals: readonly AbortSignal[]): Promise<void> {
  if (signals.some((signal) => signal.aborted)) return Promise.resolve();
  return new Promise((resolve) => {
    const lists = signals.map(sleepersOn);
    const wake = (): void => {
      clearTimeout(timer);
      for (const list of lists) list.delete(wake);
      resolve();
    };
    const timer = setTimeout(wake, milliseconds);
    for (const list of lists) list.add(wake);
  });
}
