import assert from 'node:assert/strict';
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { startChild } from '../support/child.js';
import { AT_A_TIME, fateOf, GIVE_UP_MS } from './plan.js';

const SERVER = new URL('http-server.js', import.meta.url);
const REQUESTS = { 'node:http': 100_000, Express: 20_000, Fastify: 20_000 };

/** Whether the server gave this request its own answer. An abort waits until the handler has begun. */
async function isAnsweredRightly(id, agent, port) {
  const fate = fateOf(id);
  const method = fate === 'posted' || fate === 'abortedInBody' ? 'POST' : 'GET';
  const outgoing = request({ agent, host: '127.0.0.1', port, method, path: `/${id}` });
  const response = await new Promise((resolve, reject) => {
    outgoing.on('response', resolve).on('error', reject);
    if (method === 'POST') outgoing.write('a body');
    if (fate !== 'abortedInBody') outgoing.end();
  });
  if (fate.startsWith('aborted')) {
    // A connection can be lost in two ways: with a reset, or with an orderly close.
    if (id % 3 === 0) outgoing.socket.resetAndDestroy();
    else outgoing.destroy();
    return response.headers['x-bean'] === String(id);
  }
  const body = await text(response);
  return fate === 'thrown' || fate === 'rejected'
    ? response.statusCode === 500
    : response.statusCode === 200 && body === String(id);
}

async function sendRequests(count, port) {
  const agent = new Agent({ keepAlive: true, maxSockets: AT_A_TIME, maxFreeSockets: AT_A_TIME });
  let sent = 0;
  let wrongAnswers = 0;
  const sendInTurn = async () => {
    while (sent < count) if (!(await isAnsweredRightly(sent++, agent, port))) wrongAnswers++;
  };
  try {
    await Promise.all(Array.from({ length: AT_A_TIME }, sendInTurn));
  } finally {
    agent.destroy();
  }
  return wrongAnswers;
}

/** Gives the counts of what went wrong, by kind, and what the server tallied. */
async function bombard(adapter, count, fault = 'none') {
  const server = startChild(SERVER, [adapter, String(count), fault], { timeout: GIVE_UP_MS });
  try {
    const wrongAnswers = await sendRequests(count, await server.ask('listen'));
    const { faults, ...tally } = await server.ask('finish');
    const found = Object.entries({ wrongAnswers, ...faults }).filter(([, times]) => times > 0);
    return { faults: Object.fromEntries(found), ...tally };
  } finally {
    await server.stop();
  }
}

async function staysApart(adapter, count) {
  const { faults, fullCrowds, aborts } = await bombard(adapter, count);
  assert.deepEqual(faults, {});
  // A tenth are aborted, and another tenth throw before they can join a crowd.
  assert.deepEqual(
    { aborts, fullCrowds },
    { aborts: count / 10, fullCrowds: (count - count / 10) / AT_A_TIME },
  );
  return `each saw its own beans, and each bean was destroyed once; ${aborts} were aborted`;
}

async function catches(fault, kinds) {
  const { faults } = await bombard('node:http', 2 * AT_A_TIME, fault);
  for (const kind of kinds) assert.ok(faults[kind] > 0, `It found no ${kind}.`);
  return `found ${JSON.stringify(faults)}`;
}

export const httpChecks = {
  ...Object.fromEntries(
    Object.entries(REQUESTS).map(([adapter, count]) => [
      `${count.toLocaleString('en')} HTTP requests, 1,000 at a time, with throws and aborts, on ${adapter}`,
      () => staysApart(adapter, count),
    ]),
  ),
  'the HTTP check catches a bean shared between requests': () =>
    catches('shared', ['wrongAnswers', 'foreignBeans']),
  'the HTTP check catches a bean that is never destroyed': () =>
    catches('undestroyed', ['notDestroyedOnce']),
  'the HTTP check catches a bean that is destroyed early, and again': () =>
    catches('destroyedEarly', ['notDestroyedOnce', 'usedAfterDestruction', 'outOfOrder']),
};
