import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { decorateClass, decorateMethod, methodsOf } from '../support/decorate.js';

export const runs = { first: 0, second: 0, third: 0 };

/** Throws unless each of the three interceptors has run `count` times since the last check. */
export function checkInterceptorsRan(count) {
  assert.deepEqual(runs, { first: count, second: count, third: count });
  runs.first = runs.second = runs.third = 0;
}

// Three function literals, as in a real program: V8 treats closures of one literal as one callee.
export const INTERCEPTORS = [
  (call) => (runs.first++, call.proceed()),
  (call) => (runs.second++, call.proceed()),
  (call) => (runs.third++, call.proceed()),
];

/** What one would write by hand: closures built at each call, and no `currentProxy`. */
const PLAIN_HANDLER = {
  get(target, methodName) {
    const value = target[methodName];
    if (typeof value !== 'function') return value;
    return (...args) => {
      const run = (index) =>
        index === INTERCEPTORS.length
          ? value.apply(target, args)
          : INTERCEPTORS[index]({ target, methodName, args, proceed: () => run(index + 1) });
      return run(0);
    };
  },
};

export function plainProxy(target) {
  return new Proxy(target, PLAIN_HANDLER);
}

export const storage = new AsyncLocalStorage();

/** The same, and it keeps the proxy in the async context, as `currentProxy` needs. */
const EXPOSING_HANDLER = {
  get(target, methodName, proxy) {
    const value = target[methodName];
    if (typeof value !== 'function') return value;
    return (...args) => {
      const run = (index) =>
        index === INTERCEPTORS.length
          ? value.apply(target, args)
          : INTERCEPTORS[index]({ target, methodName, args, proceed: () => run(index + 1) });
      return storage.run(proxy, run, 0);
    };
  },
};

function exposingProxy(target) {
  return new Proxy(target, EXPOSING_HANDLER);
}

const UNADVISED_HANDLER = {
  get(target, key, proxy) {
    const value = target[key];
    if (typeof value !== 'function') return value;
    return (...args) => storage.run(proxy, Reflect.apply, value, target, args);
  },
};

/** The least that a bean with no advice costs, if `currentProxy` is to follow `await`. */
export function unadvisedProxy(target) {
  return new Proxy(target, UNADVISED_HANDLER);
}

export async function withProxybeans(types, options) {
  const { Container, Injectable, Intercept } = await import('../../dist/index.js');
  for (const type of types) decorateClass(type, Injectable(), Intercept(...INTERCEPTORS));
  const container = new Container(options).register(types);
  await container.start();
  return types.map((type) => container.get(type));
}

async function withLoopback(types) {
  const { BindingScope, Context, intercept } = await import('@loopback/context');
  const intercepted = intercept(
    (_call, next) => (runs.first++, next()),
    (_call, next) => (runs.second++, next()),
    (_call, next) => (runs.third++, next()),
  );
  const context = new Context();
  return types.map((type) => {
    for (const name of methodsOf(type)) decorateMethod(type, name, intercepted);
    context.bind(type.name).toClass(type).inScope(BindingScope.SINGLETON);
    return context.getSync(type.name, { asProxyWithInterceptors: true });
  });
}

async function withAspectjs(types) {
  const { AnnotationFactory, AnnotationKind } = await import('@aspectjs/common');
  const { Around, Aspect, getWeaver, on } = await import('@aspectjs/core');
  const Advised = new AnnotationFactory('bench').create(AnnotationKind.METHOD, 'Advised');
  class Three {
    first(_context, proceed, args) {
      return (runs.first++, proceed(...args));
    }
    second(_context, proceed, args) {
      return (runs.second++, proceed(...args));
    }
    third(_context, proceed, args) {
      return (runs.third++, proceed(...args));
    }
  }
  for (const name of methodsOf(Three)) {
    decorateMethod(Three, name, Around(on.methods.withAnnotations(Advised)));
  }
  getWeaver().enable(new (decorateClass(Three, Aspect()))());
  return types.map((type) => {
    for (const name of methodsOf(type)) decorateMethod(type, name, Advised());
    return new type();
  });
}

/** Each takes classes and gives an instance of each, with three interceptors on every method. */
export const INTERCEPTION = {
  proxybeans: (types) => withProxybeans(types),
  'exposeProxy: false': (types) => withProxybeans(types, { exposeProxy: false }),
  'plain Proxy': (types) => types.map((type) => plainProxy(new type())),
  'plain Proxy with AsyncLocalStorage': (types) => types.map((type) => exposingProxy(new type())),
  '@loopback/context': withLoopback,
  '@aspectjs/core': withAspectjs,
};
