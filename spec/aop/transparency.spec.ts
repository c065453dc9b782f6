import { expect } from 'chai';
import fc from 'fast-check';
import { Container, lazy, token } from 'proxybeans';

// Whatever is done to a proxy, it answers as a twin of its object does.

class Account {
  #balance = 0;
  owner = 'ann';
  get balance() {
    return this.#balance;
  }
  set balance(balance: number) {
    this.#balance = balance;
  }
  deposit(amount: number) {
    this.#balance += Number(amount);
    return this;
  }
}

const literal = () => ({
  owner: 'ann',
  deposit(amount: unknown) {
    return [this.owner, amount];
  },
});

const KINDS: Record<string, () => object> = {
  instance: () => new Account(),
  literal,
  array: () => [1, 2, 3],
  function: () => Object.assign((amount: unknown) => [amount], literal()),
  map: () => new Map([['a', 1]]),
  'null-prototype object': () => Object.assign(Object.create(null), literal()),
};
const LOCKS: Record<string, (object: object) => object> = {
  open: (object) => object,
  frozen: Object.freeze,
  sealed: Object.seal,
};

const FIELDS = ['owner', 'balance', 'extra', '0', '5', 'length', 'size', Symbol.for('mark')];
const METHODS = ['deposit', 'push', 'pop', 'reverse', 'slice', 'get', 'set', 'has'];

type Operation = (subject: any, key: string | symbol, value: unknown, method: string) => unknown;
const OPERATIONS: Record<string, Operation> = {
  get: (it, key) => it[key],
  set: (it, key, value) => Reflect.set(it, key, value),
  setOnHeir: (it, _key, value) => Object.assign(Object.create(it), { extra: value }).extra,
  has: (it, key, _value, method) => [key in it, method in it, Object.hasOwn(it, method)],
  delete: (it, key) => Reflect.deleteProperty(it, key),
  define: (it, key, value) => Reflect.defineProperty(it, key, { value, writable: true }),
  describe: (it, key) => Object.getOwnPropertyDescriptor(it, key),
  keys: (it) => [Reflect.ownKeys(it), Object.keys(it)],
  prototype: (it) => [Object.getPrototypeOf(it), it instanceof Account, it.constructor],
  kind: (it) => [typeof it, Array.isArray(it), Object.prototype.toString.call(it)],
  json: (it) => JSON.stringify(it),
  spread: (it) => [...it],
  method: (it, _key, value, method) => it[method](value),
  call: (it, _key, value) => it(value),
  isLocked: (it) => [Object.isExtensible(it), Object.isSealed(it), Object.isFrozen(it)],
  freeze: (it) => Object.freeze(it),
};

/** What a proxy that stands for many objects, or is made before its object, cannot promise. */
const EXCEPTIONS: Record<string, string[]> = {
  scoped: ['isLocked', 'freeze', 'describe'],
  lazy: ['isLocked', 'freeze', 'describe', 'kind'],
};

function outcome(subject: object, action: () => unknown): unknown {
  try {
    const result = action();
    return result === subject ? 'itself' : { result };
  } catch (error) {
    return (error as Error).name;
  }
}

for (const route of ['bean', 'prototype bean', 'scoped', 'lazy']) {
  describe(`a ${route} proxy`, () => {
    const isForwarding = !route.endsWith('bean');
    const names = Object.keys(OPERATIONS).filter((name) => !EXCEPTIONS[route]?.includes(name));
    const steps = fc.array(
      fc.tuple(
        fc.constantFrom(...names),
        fc.constantFrom(...FIELDS),
        fc.constantFrom<unknown>(0, 2, 'a', undefined, null),
        fc.constantFrom(...METHODS),
      ),
      { maxLength: 25, size: 'max' },
    );

    for (const [kind, make] of Object.entries(KINDS)) {
      it(`answers as a bare ${kind} does`, () => {
        const property = fc.property(
          fc.constantFrom(...Object.keys(LOCKS)),
          steps,
          (lock, list) => {
            const [bare, twin] = [LOCKS[lock]!(make()), LOCKS[lock]!(make())];
            const Subject = token<object>('Subject');
            const scope =
              route === 'scoped'
                ? 'request'
                : route === 'prototype bean'
                  ? 'prototype'
                  : 'singleton';
            const container = new Container()
              .register({ provide: Subject, scope, useFactory: () => twin })
              .intercept('execution(* *(..))', (call) => call.proceed());
            container.runInRequest(() => {
              const bean = route === 'lazy' ? twin : container.get(Subject);
              const proxy = isForwarding ? container.get(lazy(() => Subject)) : bean;
              // Until its bean is built, a lazy proxy answers some questions from the token's class.
              Reflect.ownKeys(proxy);
              for (const [name, ...args] of list) {
                const answerOf = (it: object) => outcome(it, () => OPERATIONS[name]!(it, ...args));
                expect(answerOf(proxy), name).to.deep.equal(answerOf(bare));
              }
            });
          },
        );
        fc.assert(property, { seed: 10, numRuns: 40 });
      });
    }
  });
}
