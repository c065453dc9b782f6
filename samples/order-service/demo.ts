import { setTimeout } from 'node:timers/promises';
import { Server } from './server.js';
import { startService } from './service.js';
import { Storage } from './storage.js';

const logs: string[] = [];
const container = await startService(0, (log) => logs.push(log));
const { url } = container.get(Server);
const { pool } = container.get(Storage);

async function post(id: string, path: string, body: object) {
  const response = await fetch(url + path, {
    method: 'POST',
    headers: { 'content-type': 'application/json', 'x-request-id': id },
    body: JSON.stringify(body),
  });
  const sent = `POST ${path} ${JSON.stringify(body)}`;
  return { id, sent, answer: `${response.status} ${await response.text()}` };
}

/** Runs outside any transaction, so it sees only what was committed. */
async function column(sql: string): Promise<string> {
  const { rows } = await pool.query({ text: sql, rowMode: 'array' });
  return rows.map((row) => row.join(' ')).join(', ');
}

const stock = () => column('SELECT quantity, sku FROM stock ORDER BY sku');
const customersIn = (table: string) => column(`SELECT customer FROM ${table} ORDER BY customer`);

const stockBefore = await stock();
const exchanges = await Promise.all([
  post('A', '/orders', { customer: 'cafe', items: { mug: 1, tea: 2 } }),
  post('B', '/orders', { customer: 'hotel', items: { mug: 6, teapot: 2 } }),
  post('C', '/orders', { customer: 'kiosk', items: { tea: 5 } }),
  post('D', '/quotes', { items: { teapot: 1 } }),
]);
// A worker confirms the orders, apart from their requests.
while ((await customersIn('confirmations')) !== (await customersIn('orders'))) await setTimeout(20);

const tables = `What PostgreSQL holds now
  orders        | ${await customersIn('orders')}
  audit         | ${await customersIn('audit')}  (written by the aspect, in the order's transaction)
  attempts      | ${await customersIn('attempts')}  (written under REQUIRES_NEW)
  confirmations | ${await customersIn('confirmations')}  (written by a durable listener)
  stock         | ${await stock()}  (before: ${stockBefore})`;
await container.close();

console.log(`${exchanges.length} requests were sent at once to ${url}.
Below is what each one's RequestLog bean held when it was destroyed. The left column is the
transaction that the code was in, a [name] is advice, and a #number tells instances apart.
`);
for (const { id, sent, answer } of exchanges) {
  const [title, ...lines] = logs.find((log) => log.startsWith(`Request ${id}\n`))!.split('\n');
  console.log([`${title}: ${sent}`, ...lines, `  => ${answer}\n`].join('\n'));
}
console.log(`${tables}

What to look for
  Scopes          Orders is a singleton, RequestLog is per request, and Parcel is a prototype.
  Advice order    From the outside in: Logged, Throttle, the transaction, Audit.
  Self-call       D's call to quote() is logged. this.quote() in A bypasses the proxy, and is not.
  currentProxy()  It gets back in: recordAttempt() is logged, and has a transaction of its own.
  Rollback        B fails. Its audit row is rolled back, and its REQUIRES_NEW row is kept.
  Durable event   OrderPlaced is stored as a job inside tx 1. A worker confirms only what committed.`);
