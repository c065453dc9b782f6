// One workload, in a process with a small heap: node heap-run.js <workload> <count> <leak>
import { WORKLOADS } from './workloads.js';

const [workload, countText, leak] = process.argv.slice(2);
const count = Number(countText);

const kept = [];
const LEAKS = {
  none() {},
  all: (made) => kept.push(made),
  slight: () => kept.push(0),
};

function liveHeap() {
  globalThis.gc();
  globalThis.gc(); // Some weak tables are cleared only by a second collection.
  return process.memoryUsage().heapUsed;
}

let completed = 0;
let baseline;
let growth;
// Both readings are taken from inside the work, since closing a container would hide what it held.
await WORKLOADS[workload](count, (made) => {
  LEAKS[leak](made);
  if (++completed === count / 5) baseline = liveHeap();
  if (completed === count) growth = liveHeap() - baseline;
});
console.log(JSON.stringify({ completed, growth }));
