const BATCH_MS = 5;
/** V8 optimises by the number of calls, so a slow contender needs longer to warm up. */
const WARM_OPERATIONS = 30_000;

export const NANOSECONDS = { time: 'ns' };

/**
 * Makes a contender of `loop(count)`, which does its work `count` times and may be async.
 * `check(result, count)` runs after every batch, off the clock, and throws unless the work was done.
 */
export function timed(loop, check, { operationsPerPass = 1 } = {}) {
  let count = 2;
  let operationsSoFar = 0;
  return async (ms) => {
    let elapsed = 0;
    let passes = 0;
    while (elapsed < ms || operationsSoFar < WARM_OPERATIONS) {
      const start = performance.now();
      const result = await loop(count);
      const took = performance.now() - start;
      await check(result, count);
      elapsed += took;
      passes += count;
      operationsSoFar += count * operationsPerPass;
      if (took < BATCH_MS) count *= 2;
    }
    return { time: (elapsed * 1e6) / (passes * operationsPerPass) };
  };
}
