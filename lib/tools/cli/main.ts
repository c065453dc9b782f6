#!/usr/bin/env node
import { run } from './run.js';

const { stdout, stderr } = process;
const print = stdout.write.bind(stdout);
let isFinished = false;

// What the user's module logs must not end up in the middle of a report.
stdout.write = stderr.write.bind(stderr);
// A reader such as `head` may leave before the end.
stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});
process.on('exit', () => {
  if (isFinished) return;
  stderr.write(
    'proxybeans: The module ended the process, or waits for something that never comes.\nFix: Export the container from a module that does not start the application.\n',
  );
  process.exitCode = 1;
});

// Not awaited at the top level, where newer Nodes would blame this file for a module that hangs.
void run(process.argv.slice(2)).then(async ({ status, output = '', remarks = '' }) => {
  await new Promise((flushed) => print(output && `${output}\n`, flushed));
  await new Promise((flushed) => stderr.write(remarks && `${remarks}\n`, flushed));
  isFinished = true;
  // The module may have left timers or sockets open.
  process.exit(status);
});
