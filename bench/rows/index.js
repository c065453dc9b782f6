import { asyncCall, call, mixedCalls } from './calls.js';
import { get } from './get.js';
import { http } from './http.js';
import { promise } from './promise.js';
import { request } from './request.js';
import { start } from './start.js';
import { tree } from './tree.js';

/**
 * A row has:
 * - `contenders`: by name, a function that sets one up in its own process and returns
 *   `measure(ms)`. That works for about `ms`, throws unless the work was really done, and returns a
 *   sample. A contender imports its library itself, so that no process loads another's.
 * - `units`: the unit of each figure in a sample.
 * - `ratios`: `{ of, to, measure?, atMost?, atLeast? }`; those with a bound are the goals.
 * - optionally a `schedule` and `nodeFlags` of its own.
 */
export const ROWS = {
  call,
  mixed: mixedCalls,
  async: asyncCall,
  promise,
  get,
  tree,
  request,
  start,
  http,
};
