// The process of one contender: node contender.js <row> <contender>
import { executionAsyncResource } from 'node:async_hooks';
import { ROWS } from '../rows/index.js';
import { answer } from '../support/child.js';

// A full collection that finds none of Node's tick objects alive drops their hidden class, and
// process.nextTick is then five times slower for good. Chance must not pick who suffers that.
process.nextTick(() => (globalThis.keptTick = executionAsyncResource()));

const [row, contender] = process.argv.slice(2);
const measure = await ROWS[row].contenders[contender]();
answer(({ ms }) => measure(ms));
