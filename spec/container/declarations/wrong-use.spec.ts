import {
  Aspect,
  Before,
  Container,
  createAnnotation,
  EventListener,
  Inject,
  Injectable,
  Intercept,
  lazy,
  named,
  pointcut,
  PostConstruct,
  token,
} from 'proxybeans';
import { expectError, thrownBy } from '../../support/errors.js';

const pass = (call) => call.proceed();
const Timed = createAnnotation('Timed');
const loose = (value: unknown) => value as any;

describe('a misplaced decorator', () => {
  /** Applies a decorator as tsc would, to a place in a new class. */
  function decorate(decorator: any, place: string): void {
    class Stock {
      static create() {}
      get size() {
        return 0;
      }
      reserve() {}
    }
    const { prototype } = Stock;
    const places = {
      class: [Stock],
      method: [prototype, 'reserve', Object.getOwnPropertyDescriptor(prototype, 'reserve')],
      static: [Stock, 'create', Object.getOwnPropertyDescriptor(Stock, 'create')],
      getter: [prototype, 'size', Object.getOwnPropertyDescriptor(prototype, 'size')],
      field: [prototype, 'count', undefined],
      parameter: [prototype, 'reserve', 0],
    };
    for (const each of [decorator].flat()) each(...places[place]);
  }

  const cases: [unknown, string, string][] = [
    [
      Injectable(),
      'method',
      '@Injectable on Stock.reserve cannot go on a method.\nFix: Move it to a class.',
    ],
    [Injectable, 'class', '@Injectable on Stock has no parentheses.\nFix: Write @Injectable(...).'],
    [[Injectable(), Injectable()], 'class', '@Injectable on Stock stands twice'],
    [Aspect, 'class', '@Aspect on Stock has no parentheses.'],
    [Inject(token('T')), 'method', '@Inject on Stock.reserve cannot go on a method.'],
    [Inject, 'field', '@Inject on Stock.count has no parentheses.'],
    [PostConstruct(), 'field', '@PostConstruct on Stock.count cannot go on a field.'],
    [PostConstruct, 'method', '@PostConstruct on Stock.reserve has no parentheses.'],
    [Intercept(pass), 'static', '@Intercept on Stock.create is on a static member'],
    [Intercept(pass), 'getter', '@Intercept on Stock.size cannot go on a getter or setter.'],
    [
      Intercept(pass),
      'parameter',
      '@Intercept on parameter 1 of Stock.reserve cannot go on a parameter.',
    ],
    [Before('within(*)'), 'class', '@Before on Stock cannot go on a class.'],
    [Timed, 'method', '@Timed on Stock.reserve has no parentheses.'],
    [[Timed(), Timed()], 'method', '@Timed on Stock.reserve stands twice, and is not repeatable.'],
    [
      createAnnotation('Route', { targets: ['method'] })(),
      'field',
      '@Route on Stock.count cannot go on a field.',
    ],
  ];
  for (const [decorator, place, phrase] of cases) {
    it(`is refused: ${phrase.split('\n')[0]}`, () => {
      expectError(
        thrownBy(() => decorate(decorator, place)),
        'INVALID_DECORATOR',
        phrase,
      );
    });
  }

  it('is refused on first use when it has replaced a class, for want of parentheses', () => {
    const Stock = loose(Timed)(class Stock {});
    expectError(
      thrownBy(() => new Stock()),
      'INVALID_DECORATOR',
      '@Timed on Stock has no parentheses.',
    );
    expectError(
      thrownBy(() => new Container().get(Stock)),
      'MISSING_BEAN',
      '@Timed has no parentheses',
    );
  });

  const wrongArguments: [unknown, string, string][] = [
    [
      Injectable(loose({ scope: 'transient' })),
      'class',
      "The option 'scope' of @Injectable on Stock is 'transient'.\nFix: Pass one of 'singleton', 'request', 'prototype'.",
    ],
    [
      Injectable(loose({ primry: true })),
      'class',
      "@Injectable on Stock has no option 'primry'.\nDid you mean primary?",
    ],
    [
      Intercept(loose(undefined)),
      'method',
      '@Intercept on Stock.reserve was given undefined as an interceptor.',
    ],
    [Intercept(), 'method', '@Intercept on Stock.reserve has no interceptor.'],
    [
      Intercept(pass, { order: NaN }),
      'method',
      "The option 'order' of @Intercept on Stock.reserve is NaN.",
    ],
    [
      EventListener(loose('placed')),
      'method',
      "The event type of @EventListener on Stock.reserve is 'placed'.",
    ],
  ];
  for (const [decorator, place, phrase] of wrongArguments) {
    it(`is refused for its argument: ${phrase.split('\n')[0]}`, () => {
      expectError(
        thrownBy(() => decorate(decorator, place)),
        'INVALID_ARGUMENT',
        phrase,
      );
    });
  }
});

describe('a wrong argument', () => {
  class Stock {}
  const register = (provider: unknown) => () => new Container().register(loose(provider));
  const cases: [() => unknown, string][] = [
    [() => new Container(loose({ exposeproxy: false })), 'Did you mean exposeProxy?'],
    [register({ provide: Stock }), 'The provider of Stock has no way to build it.'],
    [register({ provide: Stock, useValue: 1, useClass: Stock }), 'has both useClass and useValue'],
    [register({ provide: undefined, useValue: 1 }), "A provider's 'provide' is undefined."],
    [register({ provide: Stock, useFactory: Stock }), 'for a class, write useClass'],
    [
      register({ provide: Stock, useValue: 1, deps: [] }),
      "the provider of Stock has no option 'deps'",
    ],
    [
      register({ provide: Stock, useValue: 1, when: async () => false }),
      'Pass a synchronous function.',
    ],
    [
      () => pointcut.where(loose(async () => false)),
      'The argument of pointcut.where is a function.',
    ],
    [register(new Stock()), 'Provider 1 given to register() is an object.'],
    [() => new Container().load(loose({})), 'Pass an inversify ContainerModule.'],
    [
      () => new Container().intercept('within(*)', loose({})),
      'was given an object as an interceptor',
    ],
    [() => new Container().runInRequest(loose(Promise.resolve())), 'Pass a function.'],
    [
      () => new Container().runInRequest(() => {}, loose({ values: [Stock, 1] })),
      'Pass a [token, value] pair.',
    ],
    [() => new Container().has(loose(undefined)), 'import cycle'],
    [() => new Container().autowire(Stock), 'not a class'],
    [
      () => new Container().autowire(new Container().register(Stock).get(Stock)),
      'Stock that is a bean already',
    ],
    [() => new Container().findAnnotated(loose(Timed())), 'without calling it'],
    [() => lazy(loose(Stock)), 'Write lazy(() => Stock).'],
    [() => named(Stock, ''), 'Pass a non-empty string.'],
    [() => token(loose(undefined)), 'The name given to token() is undefined.'],
  ];
  for (const [action, phrase] of cases) {
    it(`is refused: ${phrase}`, () => expectError(thrownBy(action), 'INVALID_ARGUMENT', phrase));
  }
});
