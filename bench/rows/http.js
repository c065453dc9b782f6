import { startChild } from '../support/child.js';
import { checkInterceptorsRan } from './interception.js';
import {
  bareFastify,
  fastifyInStorage,
  fastifyWithProxies,
  nestOnFastify,
  proxybeansOnFastify,
} from './http-services.js';

const TRAFFIC = new URL('../harness/traffic.js', import.meta.url);
const CONNECTIONS = 50;
const WARM_REQUESTS = 25_000;
const REQUEST = {
  path: '/orders/42',
  headers: { 'x-user': 'guest' },
  // `lookups` would pass 1 if a Visit outlived its request.
  expectBody: JSON.stringify({ id: '42', user: 'guest', lookups: 1 }),
  connections: CONNECTIONS,
};

/** Each round is a fixed number of requests, so that the interceptors' runs can be counted. */
async function underTraffic(app, { isIntercepted = true } = {}) {
  await app.listen({ host: '127.0.0.1', port: 0 });
  const { port } = app.server.address();
  // The generator is the same whichever Node the server runs on.
  const traffic = startChild(TRAFFIC, [], { execPath: process.env.BENCH_MAIN_NODE });
  let rate;
  return async (roundMs) => {
    const wanted = rate === undefined ? WARM_REQUESTS : (rate * roundMs) / 1000;
    const amount = Math.ceil(wanted / CONNECTIONS + 1) * CONNECTIONS;
    const before = process.cpuUsage();
    const { ms } = await traffic.ask({ ...REQUEST, port, amount });
    const { user, system } = process.cpuUsage(before);
    checkInterceptorsRan(isIntercepted ? amount : 0);
    rate = (amount * 1000) / ms;
    return { rate, 'CPU time': (user + system) / amount };
  };
}

const FLOOR = 'with AsyncLocalStorage';
const OTHERS = ['bare Fastify', 'NestJS on Fastify'];

export const http = {
  title: `a Fastify service with a request bean and 3 interceptors, over ${CONNECTIONS} connections`,
  // A generator that cannot keep up flatters the slower servers' rates, but not their CPU time.
  units: { rate: 'requests/s', 'CPU time': 'µs of CPU' },
  schedule: { rounds: 10, roundMs: 200 },
  contenders: {
    'bare Fastify': async () => underTraffic(await bareFastify(), { isIntercepted: false }),
    [FLOOR]: async () => underTraffic(await fastifyInStorage(), { isIntercepted: false }),
    'proxies by hand': async () => underTraffic(await fastifyWithProxies()),
    proxybeans: async () => underTraffic(await proxybeansOnFastify()),
    'NestJS on Fastify': async () => underTraffic(await nestOnFastify()),
  },
  ratios: [
    { of: 'proxybeans', to: FLOOR, measure: 'rate', atLeast: 0.9 },
    { of: 'proxybeans', to: FLOOR, measure: 'CPU time' },
    { of: 'proxies by hand', to: FLOOR, measure: 'rate' },
    ...OTHERS.map((to) => ({ of: 'proxybeans', to, measure: 'rate' })),
  ],
};
