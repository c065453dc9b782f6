import { AT_A_TIME } from './plan.js';

/**
 * Holds handlers back until a full crowd is in, or the last of `count` requests. Without it, most
 * clients would be waiting to reconnect after an abort, and few requests would really overlap.
 */
export function createCrowd(count) {
  const waiting = [];
  let arrivals = 0;
  return {
    timesFull: 0,
    join() {
      return new Promise((resolve) => {
        waiting.push(resolve);
        this.passBy();
      });
    },
    /** Counts a request that does not wait. */
    passBy() {
      const isFull = waiting.length === AT_A_TIME;
      if (isFull) this.timesFull++;
      if (++arrivals === count || isFull) for (const release of waiting.splice(0)) release();
    },
  };
}
