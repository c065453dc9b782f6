import { boot100, boot1000 } from './boot.js';
import { asyncCall, call, mixedCalls, unadvisedCall } from './calls.js';
import { get } from './get.js';
import { http } from './http.js';
import { importing } from './import.js';
import { promise } from './promise.js';
import { request } from './request.js';
import { start } from './start.js';
import { onDrizzle, onPg, onTypeorm } from './transactions.js';
import { tree } from './tree.js';

/**
 * A row has:
 * - `contenders`: by name, a function that sets one up in its own process and returns
 *   `measure(ms)`. That works for about `ms`, throws unless the work was really done, and returns a
 *   sample. A contender imports its library itself, so that no process loads another's.
 * - `units`: the unit of each figure in a sample.
 * - `ratios`: `{ of, to, measure?, atMost?, atLeast? }`; those with a bound are the goals.
 * - optionally a `schedule` and `nodeFlags` of its own, and `needsDatabase`.
 */
export const ROWS = {
  call,
  mixed: mixedCalls,
  async: asyncCall,
  unadvised: unadvisedCall,
  promise,
  get,
  tree,
  request,
  import: importing,
  boot100,
  boot1000,
  start,
  http,
  pg: onPg,
  typeorm: onTypeorm,
  drizzle: onDrizzle,
};
