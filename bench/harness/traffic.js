// The load generator, in a process of its own: node traffic.js
import assert from 'node:assert/strict';
import autocannon from 'autocannon';
import { answer } from '../support/child.js';

answer(async ({ port, path, headers, expectBody, amount, connections }) => {
  let first;
  let last;
  const run = autocannon({
    url: `http://127.0.0.1:${port}${path}`,
    headers,
    expectBody,
    amount,
    connections,
    bailout: 1,
    sampleInt: 20,
  });
  // Its own duration is rounded up to a sample, and counts the making of connections.
  run.on('response', () => {
    last = performance.now();
    first ??= last;
  });
  const { errors, mismatches, '2xx': succeeded } = await run;
  assert.deepEqual(
    { errors, mismatches, succeeded },
    { errors: 0, mismatches: 0, succeeded: amount },
  );
  return { ms: last - first };
});
