import { RuleTester } from 'eslint';
import plugin from 'proxybeans/eslint';
import tseslint from 'typescript-eslint';

const tester = new RuleTester({ languageOptions: { parser: tseslint.parser } });
const rule = plugin.rules['no-self-invocation'];

const IMPORT = "import { AopContext } from 'proxybeans';\n";
const RECEIVER = /«(\w+)»/;
const ADVICE = [
  ...['Intercept', 'Retryable', 'Cacheable', 'CachePut', 'CacheEvict'],
  ...['ConcurrencyLimit', 'Validated', 'Traced'],
];
/** Decorators that have a method called through the proxy, and bring no advice. */
const ENTRY_POINTS = ['Scheduled', 'DurableEventListener', 'OnStart', 'OnStop'];

/** A class with an advised `m`, and `members` beside it. */
const bean = (members: string) => `class A { @Transactional() async m() {} ${members} }`;
const inMethod = (body: string) => bean(`async run() { ${body} }`);
/** A class under `decorator`, in which `caller` calls `callee`. */
const under = (decorator: string, caller = 'async run()', callee = 'async m()') =>
  `@${decorator} class A { ${callee} {} ${caller} { «this».m(); } }`;

function allowed(code: string, options?: object): RuleTester.ValidTestCase {
  return { code: code.replace(RECEIVER, '$1'), options: options ? [options] : [] };
}

/** One report, whose suggestion sends the receiver marked «so» through the proxy. */
function flagged(code: string, decorator = 'Transactional', options?: object) {
  const self = RECEIVER.exec(code)![1]!.replace('super', 'this');
  const output = IMPORT + code.replace(RECEIVER, `AopContext.currentProxy(${self})`);
  const message = new RegExp(`bypasses the proxy, so @${decorator} will not run`);
  const errors = [{ message, suggestions: [{ messageId: 'useProxy', output }] }];
  return { ...allowed(IMPORT + code, options), errors };
}

function tooEarly(code: string): RuleTester.InvalidTestCase {
  return { code, errors: [{ messageId: 'beforeProxy', suggestions: [] }] };
}

/** The suggestion turns the start of the file from `before` into `after`, and writes `name`. */
function importing(before: string, after: string, name = 'AopContext') {
  const code = `@Injectable() export ${inMethod('this.m();')}`;
  const output = after + code.replace('this.m', `${name}.currentProxy(this).m`);
  const errors = [{ messageId: 'selfCall', suggestions: [{ messageId: 'useProxy', output }] }];
  return { code: before + code, errors };
}

describe('no-self-invocation', () => {
  tester.run('ways to call', rule, {
    valid: [
      inMethod('AopContext.currentProxy(this).m(); other.m(); this.other.m(); this.run();'),
      inMethod('log(this.m.name, typeof this.m); if (this.m) this.m = other;'),
      inMethod('const m = "run"; this[m](); this[unknown]();'),
      inMethod('let self = this; self = other; self.m();'),
      inMethod('var self = this; var self = self;'),
      inMethod('const self = this; each((self) => self.m());'),
      bean('constructor() { this.m = this.m.bind(this); }'),
    ],
    invalid: [
      'await «this».m(1);',
      '«this»?.m?.();',
      "«this»['m']();",
      '«this»[`m`]();',
      "const key = 'm'; «this»[key]();",
      '(«this» as any).m!<string>();',
      '«this».m`text`;',
      '«this».m.call(this, 1);',
      '«this».m?.apply(other, []);',
      'const bound = «this».m.bind(this);',
      'items.map(«this».m, this);',
      'const method = «this».m;',
      'const { m: method } = «this»;',
      'const self = this; each(function () { «self».m(); });',
      'const self = this as A, that = self; «that».m();',
    ].map((body) => flagged(inMethod(body))),
  });

  tester.run('what this means', rule, {
    valid: [
      'this.m();',
      inMethod('each(function () { this.m(); }); function inner() { this.m(); }'),
      inMethod('return { run() { this.m(); } };'),
      inMethod('return class { field = this.m(); m() { this.m(); } static { this.m(); } };'),
      bean('static run() { this.m(); } static field = () => this.m();'),
      'class A { @Transactional() static m() {} m() {} run() { this.m(); } }',
    ],
    invalid: [
      flagged(inMethod('each(() => () => «this».m());')),
      flagged(inMethod('each(function () { «this».m(); }.bind(this));')),
      flagged(inMethod('return class { [«this».m()]() {} };')),
      flagged(inMethod('return { run: () => «this».m() };')),
      flagged(bean('get value() { return «this».m(); }')),
      flagged(bean('#helper() { «this».m(); }')),
      flagged(bean('handler = () => «this».m();')),
      flagged(bean('constructor() { setTimeout(() => «this».m()); }')),
      tooEarly(bean('constructor() { this.m(); }')),
      tooEarly(bean('constructor(value = this.m()) {}')),
      tooEarly(bean('ready = this.m();')),
      tooEarly(bean('handler = this.m.bind(this);')),
    ],
  });

  const calling = (decorator: string) => `class A { @${decorator} m() {} run() { «this».m(); } }`;
  tester.run('decorators', rule, {
    valid: [
      allowed(calling('Restricted()')),
      ...ENTRY_POINTS.map((name) => allowed(calling(`${name}(x)`))),
      allowed(`import { Other as Transactional } from 'x'; ${calling('Transactional()')}`),
      allowed(`const Loop = () => Loop(), a = b, b = a; ${calling('Loop() @a')}`),
      allowed(`import { Cacheable } from 'memo'; ${calling('Cacheable()')}`, {
        ignoreModules: ['memo'],
      }),
      allowed(`import * as memo from 'memo'; ${calling('memo.Cacheable()')}`, {
        ignoreModules: ['memo'],
      }),
    ],
    invalid: [
      ...ADVICE.map((name) => flagged(calling(`${name}(x)`), name)),
      ...ENTRY_POINTS.map((name) => flagged(calling(`${name}(x) @Transactional()`))),
      flagged(calling('Restricted()'), 'Restricted', { decorators: ['Restricted'] }),
      flagged(calling('Transactional()'), 'Transactional', { decorators: ['Restricted'] }),
      flagged(`import { Transactional as Tx } from './aop.js'; ${calling('Tx()')}`),
      flagged(`import * as tx from 'proxybeans/transactions'; ${calling('tx.Transactional()')}`),
      flagged(`const ReadOnly = Transactional({ readOnly: true }); ${calling('ReadOnly')}`),
      flagged(`function Tx() { return Transactional(); } ${calling('Tx()')}`),
      flagged(
        `const Both = () => composeAnnotations(X(), Traced()); ${calling('Both()')}`,
        'Traced',
      ),
    ],
  });

  const base = 'class Base { @Transactional() async m() {} }';
  tester.run('members', rule, {
    valid: [
      `${base} class A { m() {} run() { this.m(); } }`,
      `${base} class A extends Base { async m() { await super.m(); } }`,
      'class A extends B { run() { this.m(); } } class B extends A {}',
      `${base} function make(Base) { return class extends Base { run() { this.m(); } }; }`,
    ],
    invalid: [
      'class A { m(a: 1): void; m(a: 2): void; @Transactional() m(a) {} run() { «this».m(1); } }',
      'class A { @Transactional() m = async () => {}; run() { «this».m(); } }',
      'class A { @Transactional() async m() { «this».m(); } }',
      'class A { @Transactional() private m() {} @Transactional() run() { «this».m(); } }',
      "class A { @Transactional() 'a b'() {} run() { «this»['a b'](); } }",
      'const key = Symbol(); class A { @Transactional() [key]() {} run() { «this»[key](); } }',
      `${base} const Mid = class extends Base {}; class A extends Mid { run() { «this».m(); } }`,
      `${base} class A extends Base { override async m() {} run() { «this».m(); } }`,
      `${base} class A extends Base { run() { «super».m(); } }`,
      'abstract class Job { abstract m(); run() { «this».m(); } } class A extends Job { @Transactional() m() {} }',
    ].map((code) => flagged(code)),
  });

  tester.run('class-level decorators', rule, {
    valid: [
      under('Transactional()'),
      under("Transactional({ readOnly: true, propagation: 'MANDATORY' })"),
      under('Transactional()', 'private helper()'),
      under('Transactional()', 'run()'),
      ...ENTRY_POINTS.map((name) => under('Transactional()', `@${name}(x) async run()`)),
      under('ConcurrencyLimit({ limit: 1 })'),
      under('Transactional()', 'get value()', 'm(): number'),
      under('Intercept(logged)', 'run()', 'private m()'),
      '@Traced() class A { #m() {} field = () => {}; run() { this.#m(); this.field(); } }',
    ].map((code) => allowed(code)),
    invalid: [
      flagged(under('Intercept(logged)'), 'Intercept'),
      flagged(under('Transactional() @Traced()'), 'Traced'),
      ...ENTRY_POINTS.map((name) =>
        flagged(under('Traced()', 'run()', `@${name}(x) private m()`), 'Traced'),
      ),
      ...['@PostConstruct() init()', '@ConcurrencyLimit(own) async run()'].map((caller) =>
        flagged(under('ConcurrencyLimit({ limit: 1 })', caller), 'ConcurrencyLimit'),
      ),
      flagged(under("Transactional({ propagation: 'REQUIRES_NEW' })")),
      flagged(under("Transactional({ propagation: 'NESTED' })")),
      flagged(under('Transactional(importedOptions)')),
      flagged(under('Transactional({ ...defaults })')),
      flagged(under('Transactional()', '@PostConstruct() async init()')),
      flagged(under('Transactional()', 'get value()')),
      flagged(under('Transactional()', 'get value()', 'm(): Promise<void>')),
      flagged(under('Transactional()', "@Transactional({ propagation: 'NEVER' }) async run()")),
      flagged(under('Transactional()', 'async run()', '@Transactional() async m()')),
      flagged('@Traced() class B {} class A extends B { m() {} run() { «this».m(); } }', 'Traced'),
    ],
  });

  const unchanged = (code: string, name?: string) => importing(code, code, name);
  const types = "import type { JoinPoint } from 'proxybeans';\n";
  tester.run('the import', rule, {
    valid: [],
    invalid: [
      importing('', IMPORT),
      importing('/** Docs. */\n', `${IMPORT}/** Docs. */\n`),
      importing("#!/usr/bin/env node\n'use x';\n", `#!/usr/bin/env node\n'use x';\n${IMPORT}`),
      importing(types, IMPORT + types),
      importing(
        'import a from "a";\r\n',
        'import { AopContext } from "proxybeans";\r\nimport a from "a";\r\n',
      ),
      importing(
        "import { type JoinPoint, Intercept } from 'proxybeans';",
        "import { AopContext, type JoinPoint, Intercept } from 'proxybeans';",
      ),
      importing(
        "import { type AopContext } from 'proxybeans';",
        "import { AopContext as AopContext2, type AopContext } from 'proxybeans';",
        'AopContext2',
      ),
      unchanged("import { AopContext as Aop } from 'proxybeans';", 'Aop'),
      unchanged("import * as beans from 'proxybeans';", 'beans.AopContext'),
      unchanged("import { AopContext } from './aop.js';"),
    ],
  });
});
