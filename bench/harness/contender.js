// The process of one contender: node contender.js <row> <contender>
import { ROWS } from '../rows/index.js';
import { answer } from '../support/child.js';

const [row, contender] = process.argv.slice(2);
const measure = await ROWS[row].contenders[contender]();
answer(({ ms }) => measure(ms));
