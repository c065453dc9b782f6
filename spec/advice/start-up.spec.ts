import { expect } from 'chai';
import { Container, Injectable, type Decorator } from 'proxybeans';
import { cache, Cacheable, CacheEvict, retry, Retryable, Traced, tracing } from 'proxybeans/advice';
import { CachePut, ConcurrencyLimit, concurrencyLimit } from 'proxybeans/advice';
import { Validated, validation } from 'proxybeans/advice';
import { z } from 'zod';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';

const ADVICE = [retry, cache, tracing, concurrencyLimit, validation];

describe('stock advice at start-up', () => {
  function startWith(decorator: Decorator): Promise<any> {
    @Injectable()
    class Users {
      @Cacheable()
      find(_id: number) {}
      list() {}
      @decorator
      save(_id: number, _name: string) {}
    }
    return rejectionOf(
      new Container()
        .register(
          ADVICE.map((each) => each()),
          Users,
        )
        .start(),
    );
  }

  const ANNOTATIONS = [
    ['Retryable', Retryable(), retry],
    ['Cacheable', Cacheable(), cache],
    ['CacheEvict', CacheEvict({ cache: 'users' }), cache],
    ['Traced', Traced(), tracing],
    ['CachePut', CachePut({ cache: 'users' }), cache],
    ['ConcurrencyLimit', ConcurrencyLimit({ limit: 1 }), concurrencyLimit],
    ['Validated', Validated({ returns: z.any() }), validation],
  ] as const;

  for (const [name, decorator, advice] of ANNOTATIONS) {
    it(`reports @${name} with no ${advice.name}(), once for a class, and also without start()`, () => {
      @Injectable()
      @decorator
      class Users {
        find() {}
        list() {}
      }
      const others = ADVICE.filter((each) => each !== advice).map((each) => each());
      const error = thrownBy(() => new Container().register(others).get(Users));
      expectError(error, 'MISSING_ADVICE', `@${name} on Users`, `register(${advice.name}())`);
      expect(error.problems).to.have.length(1);
      expect(new Container().register(Users, advice()).validate()).to.eql([]);
    });

    it(`refuses @${name} on a bean with no proxy`, () => {
      @Injectable({ proxy: false })
      class Users {
        @decorator
        async find() {}
      }
      const error = thrownBy(() => new Container().register(advice()).get(Users));
      expectError(error, 'INVALID_DECORATOR', `@${name}`, 'Users');
    });

    it(`refuses @${name} on a generator`, () => {
      @Injectable()
      class Users {
        @decorator
        async *all() {}
      }
      const error = thrownBy(() => new Container().register(advice()).get(Users));
      expectError(error, 'INVALID_DECORATOR', `@${name} on Users.all`, 'generator');
    });
  }

  for (const advice of ADVICE) {
    it(`refuses ${advice.name}() registered twice, which would advise twice`, async () => {
      const error = await rejectionOf(new Container().register(advice(), advice()).start());
      expectError(error, 'AMBIGUOUS_BEAN', `${advice.name}()`);
    });
  }

  const BAD_OPTIONS: [(options: any) => Decorator, unknown, string][] = [
    [Retryable, { attempts: 0 }, 'at least 1'],
    [Retryable, { attempts: 1.5 }, 'whole number'],
    [Retryable, { atempts: 2 }, 'Did you mean attempts?'],
    [Retryable, { delay: -1 }, 'milliseconds'],
    [Retryable, { maxDelay: 2 ** 31 }, 'milliseconds'],
    [Retryable, { multiplier: 0.5 }, 'at least 1'],
    [Retryable, { jitter: NaN }, 'from 0 to 1'],
    [Retryable, { signal: new AbortController() }, 'AbortSignal'],
    [Retryable, 3, 'an object'],
    [Cacheable, 'users', 'an object'],
    [Cacheable, { ttl: 0 }, 'at least 1'],
    [Cacheable, { key: '#id' }, 'a function'],
    [CacheEvict, {}, 'names no cache'],
    [CacheEvict, { cache: 'users', method: 'find' }, 'both cache and method'],
    [CacheEvict, { cache: 'users', all: true, key: () => 1 }, 'both all and key'],
    [CacheEvict, { method: 'fnd' }, 'no such @Cacheable method'],
    [CacheEvict, { method: 'list' }, 'no such @Cacheable method'],
    [CacheEvict, { method: 'find' }, 'may never match'],
    [Cacheable, { condition: async () => true }, 'a synchronous function'],
    [Cacheable, { unless: '#result == null' }, 'a synchronous function'],
    [CachePut, {}, 'names no cache'],
    [CachePut, { cache: 'users', all: true }, "no option 'all'"],
    [CachePut, { method: 'list' }, 'no such @Cacheable method'],
    [CachePut, { method: 'find' }, 'may never match'],
    [ConcurrencyLimit, undefined, 'has no limit'],
    [ConcurrencyLimit, 5, 'an object'],
    [ConcurrencyLimit, { limit: 0 }, 'at least 1'],
    [ConcurrencyLimit, { limit: 1, queue: -1 }, 'at least 0'],
    [Validated, {}, 'has no schema'],
    [Validated, { args: [undefined] }, 'has no schema'],
    [Validated, { args: [null] }, 'Standard Schema'],
    [Validated, { args: {} }, 'an array'],
    [Validated, { returns: String }, 'Standard Schema'],
    [Traced, { kind: 'CLIENT' }, "'client'"],
    [Traced, { attributes: 'sku' }, 'an object, or a function'],
  ];
  for (const [annotation, options, phrase] of BAD_OPTIONS) {
    it(`refuses @${annotation.name}(${JSON.stringify(options)})`, async () => {
      const error = await startWith(annotation(options));
      expectError(error, 'INVALID_ARGUMENT', `@${annotation.name} on Users.save`, phrase, 'Fix:');
    });
  }

  it('refuses @Cacheable beside @CacheEvict', () => {
    @Injectable()
    class Users {
      @Cacheable()
      @CacheEvict({ cache: 'users' })
      save() {}
    }
    const error = thrownBy(() => new Container().register(cache()).get(Users));
    expectError(error, 'INVALID_DECORATOR', 'Users.save stands beside @CacheEvict');
  });

  it('refuses @Cacheable beside @CachePut', () => {
    @Injectable()
    class Users {
      @Cacheable()
      @CachePut({ cache: 'users' })
      save() {}
    }
    const error = thrownBy(() => new Container().register(cache()).get(Users));
    expectError(error, 'INVALID_DECORATOR', 'Users.save stands beside @CachePut');
  });

  it("refuses a class's @ConcurrencyLimit that a generator would escape", () => {
    @Injectable()
    @ConcurrencyLimit({ limit: 1 })
    class Users {
      async *all() {}
    }
    const error = thrownBy(() => new Container().register(concurrencyLimit()).get(Users));
    expectError(error, 'INVALID_DECORATOR', 'Users.all', 'generator');
  });

  it('refuses bad options of the advice at once', () => {
    const store = { get() {}, set() {}, delete() {}, clear() {} };
    const cases: [(options: any) => unknown, unknown, string][] = [
      [retry, { order: '1' }, "'order' of retry()"],
      [retry, { attempts: Infinity }, "'attempts' of retry()"],
      [cache, { max: 0 }, "'max' of cache()"],
      [cache, { store: new Map() }, 'the name of a cache first'],
      [cache, { store: { ...store, clear: undefined } }, 'get, set, delete and clear'],
      [cache, { store, max: 5 }, 'both max and store'],
      [concurrencyLimit, { limit: 1 }, "no option 'limit'"],
      [validation, { order: '1' }, "'order' of validation()"],
      [tracing, { tracerProvider: {} }, 'TracerProvider'],
      [tracing, { meterProvider: null }, 'MeterProvider'],
    ];
    for (const [advice, options, phrase] of cases) {
      expectError(
        thrownBy(() => advice(options)),
        'INVALID_ARGUMENT',
        phrase,
      );
    }
  });
});
