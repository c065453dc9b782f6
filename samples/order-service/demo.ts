import { startService } from './service.js';

const logs: string[] = [];
const service = await startService(0, (log) => logs.push(log));

async function post(id: string, path: string, body: object) {
  const response = await fetch(service.url + path, {
    method: 'POST',
    headers: { 'content-type': 'application/json', 'x-request-id': id },
    body: JSON.stringify(body),
  });
  const sent = `POST ${path} ${JSON.stringify(body)}`;
  return { id, sent, answer: `${response.status} ${await response.text()}` };
}

/** Runs outside any transaction, so it sees only what was committed. */
async function column(sql: string): Promise<string> {
  const { rows } = await service.pool.query({ text: sql, rowMode: 'array' });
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
const tables = `What PostgreSQL holds now
  orders   | ${await customersIn('orders')}
  audit    | ${await customersIn('audit')}  (written by the aspect, in the order's transaction)
  attempts | ${await customersIn('attempts')}  (written under REQUIRES_NEW)
  stock    | ${await stock()}  (before: ${stockBefore})`;
await service.stop();

console.log(`${exchanges.length} requests were sent at once to ${service.url}.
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
  After commit    OrderPlaced is published inside tx 1, and heard only after its COMMIT.`);
