/** Modules for the command to read, as plain JavaScript: decorators are applied by hand. */

const PRELUDE = `
import { Container, Intercept, lazy, token } from 'proxybeans';
import * as proxybeans from 'proxybeans';

export const container = new Container();
const types = {};
const named = (name, value) => Object.defineProperty(value, 'name', { value: name });
const interceptor = (name) => named(name, (call) => call.proceed());

function define(name, methods) {
  const type = (types[name] = named(name, class {}));
  for (const [key, decorators] of Object.entries(methods)) {
    const descriptor = { value: async () => {} };
    Object.defineProperty(type.prototype, key, descriptor);
    for (const decorate of decorators) decorate(type.prototype, key, descriptor);
  }
  return type;
}

function bean(name, needs = [], methods = {}, options = {}) {
  const type = define(name, methods);
  const deps = needs.map((need) => (typeof need === 'string' ? types[need] : need));
  container.register({ provide: type, useClass: type, deps, ...options });
}

function aspect(name, order, needs, advice) {
  const type = define(name, advice);
  proxybeans.Aspect({ order, deps: needs.map((need) => types[need]) })(type);
  container.register(type);
}
`;

export const CONFIGURED = `${PRELUDE}
const { createScope, OnStart, property } = proxybeans;
bean('Schema');
bean('Server', [property('port', { default: '80' })], { listen: [OnStart({ phase: 2 })] }, { dependsOn: [types.Schema] });
bean('Chat', [], {}, { scope: createScope('<i> selected') });
bean('Seeder', [], {}, { profile: 'dev' });
`;

export const SHOP = `${PRELUDE}
const { AfterThrowing, Around, Before, createAnnotation } = proxybeans;
const Restricted = createAnnotation('Restricted');
const Pool = token('Pool');
container.register({ provide: Pool, useValue: {} });

bean('CurrentUser', [], { roles: [] }, { scope: 'request' });
bean('Database', [Pool], { query: [] });
bean('AuditLog', ['Database'], { append: [] });
bean('OrderRepository', ['Database'], { save: [], find: [] });
bean('StockRepository', ['Database'], { take: [] });
bean('PaymentGateway', [], { charge: [Intercept(interceptor('retried'))] });
bean('Receipt', [], { render: [] }, { scope: 'prototype' });
bean('Mailer', ['Receipt'], { send: [] });
bean('StockService', ['StockRepository'], { reserve: [] });
bean('OrderService', ['OrderRepository', 'StockService', 'PaymentGateway', lazy(() => types.Mailer)], {
  place: [Restricted(), Intercept(interceptor('idempotent'))],
  cancel: [Restricted()],
  find: [],
});
bean('OrderController', ['OrderService', 'CurrentUser'], { post: [] }, { scope: 'request' });
aspect('Security', 1, ['CurrentUser'], { authorize: [Before(Restricted)] });
aspect('Audit', 2, ['AuditLog'], {
  record: [Around('within(*Service)')],
  failed: [AfterThrowing('execution(* place(..))')],
});
`;

/** 200 beans: 39 features of five beans each, over five that they share. */
export const ENTERPRISE = `${PRELUDE}
const features = \`Account Address Asset Basket Billing Booking Brand Campaign Carrier Catalog Claim Contract
  Coupon Credit Customer Delivery Discount Dispute Export Fraud Gift Invoice Ledger Loyalty Order Partner Payment
  Payout Price Product Quote Refund Report Return Review Search Stock Tax Vendor\`.split(/\\s+/);
bean('Config');
bean('Logger', ['Config']);
bean('Database', ['Config', 'Logger']);
bean('Session', [], {}, { scope: 'request' });
aspect('Tracing', 1, ['Logger'], { span: [proxybeans.Around('within(*Service)')] });
for (const [index, name] of features.entries()) {
  const earlier = index < 2 ? [] : [features[((index * 17) % 23) % index] + 'Store'];
  bean(name + 'Mapper', [], { toRow: [] });
  bean(name + 'Store', ['Database', name + 'Mapper'], { save: [], find: [] });
  bean(name + 'Policy', ['Config'], { allows: [] });
  bean(name + 'Service', [name + 'Store', name + 'Policy', 'Logger', ...earlier], { create: [], update: [] });
  bean(name + 'Api', [name + 'Service', 'Session'], { handle: [] }, { scope: 'request' });
}
`;

export const HOSTILE_NAMES = [
  '</script><script>window.broken = true</script>',
  '<img src="missing.png" onerror="window.broken = true">',
  '<!-- &amp; &lt; #quot; #35;',
  '"] --> evil["x',
  '`**bold** _em_ [a](b)`',
  '%%{init: {"theme": "dark"}}%%',
  'direction TB',
  'style b0 fill:#f00;',
  'classDef x:#a;',
  'end',
  '1. first',
  '- $$x^2$$ fa:fa-car',
  'www.example.com \\n {{a}} |b|',
  'two\nlines',
  '__proto__',
  'Größe 注文 🫘',
];

/** Each name is a bean's, its method's and its interceptor's, and is in a warning. */
export const HOSTILE = `${PRELUDE}
let last = [];
for (const name of ${JSON.stringify(HOSTILE_NAMES)}) {
  const type = define('', { [name]: [Intercept(interceptor(name))] });
  const scope = last.length % 2 ? 'singleton' : 'prototype';
  container.register({ provide: named(name, type), useClass: type, name, scope, deps: last.slice(-1) });
  last.push(type);
}
`;

/** `count` beans, each needing the first, and one halfway back or else the one before it. */
export function crowd(count: number, shape: 'tree' | 'chain' = 'tree'): string {
  return `${PRELUDE}
for (let index = 0; index < ${count}; index++)
  bean('Bean' + index, index ? ['Bean' + (${shape === 'tree' ? 'index >> 1' : 'index - 1'}), 'Bean0'] : [], { run: [] });
`;
}
