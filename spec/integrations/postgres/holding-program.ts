import { startDatabase } from '../../../samples/support/database.js';

console.log((await startDatabase()).url);
process.stdin.resume();
