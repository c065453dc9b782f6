import { expect } from 'chai';
import { Container, Injectable, type Decorator } from 'proxybeans';
import { cache, Cacheable, CacheEvict, retry, Retryable, Traced, tracing } from 'proxybeans/advice';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';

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
    return rejectionOf(new Container().register(retry(), cache(), tracing(), Users).start());
  }

  const ANNOTATIONS = [
    ['Retryable', Retryable(), retry],
    ['Cacheable', Cacheable(), cache],
    ['CacheEvict', CacheEvict({ cache: 'users' }), cache],
    ['Traced', Traced(), tracing],
  ] as const;

  for (const [name, decorator, advice] of ANNOTATIONS) {
    it(`reports @${name} with no ${advice.name}(), once for a class, and also without start()`, () => {
      @Injectable()
      @decorator
      class Users {
        find() {}
        list() {}
      }
      const others = [retry, cache, tracing]
        .filter((each) => each !== advice)
        .map((each) => each());
      const error = thrownBy(() => new Container().register(others).get(Users));
      expectError(error, 'MISSING_ADVICE', `@${name} on Users`, `register(${advice.name}())`);
      expect(error.problems).to.have.length(1);
      expect(new Container().register(Users, advice()).validate()).to.eql([]);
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

  for (const advice of [retry, cache, tracing]) {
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

  it('refuses bad options of the advice at once', () => {
    const store = { get() {}, set() {}, delete() {}, clear() {} };
    const cases: [(options: any) => unknown, unknown, string][] = [
      [retry, { order: '1' }, "'order' of retry()"],
      [retry, { attempts: Infinity }, "'attempts' of retry()"],
      [cache, { max: 0 }, "'max' of cache()"],
      [cache, { store: new Map() }, 'the name of a cache first'],
      [cache, { store: { ...store, clear: undefined } }, 'get, set, delete and clear'],
      [cache, { store, max: 5 }, 'both max and store'],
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
