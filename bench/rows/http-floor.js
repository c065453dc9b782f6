// A request scope by hand, with only the behaviour that costs something when all goes well.
import assert from 'node:assert/strict';
import { INTERCEPTORS, storage } from './interception.js';

/** Each call is kept in the async context beside its request, and `this` comes back as the proxy. */
function beanHandler(interceptors) {
  return {
    get(target, methodName, proxy) {
      const value = target[methodName];
      if (typeof value !== 'function') return value;
      const present = (result) => (result === target ? proxy : result);
      return (...args) => {
        const run = (index) => {
          if (index < interceptors.length)
            return interceptors[index]({ target, methodName, args, proceed: () => run(index + 1) });
          const result = value.apply(target, args);
          return result instanceof Promise ? result.then(present) : present(result);
        };
        return storage.run({ request: storage.getStore().request, proxy, args }, run, 0);
      };
    },
  };
}

const ADVISED = beanHandler(INTERCEPTORS);
const UNADVISED = beanHandler([]);

export function advisedBean(target) {
  return new Proxy(target, ADVISED);
}

/** What a singleton holds in the place of a request bean, which is built at its first use. */
export function scopedProxy(build) {
  const get = (_front, key) => {
    const { request } = storage.getStore();
    assert.ok(request.isOpen);
    return (request.bean ??= new Proxy(build(request.incoming), UNADVISED))[key];
  };
  return new Proxy({}, { get });
}

const STORE = Symbol('store');

/** Node emits these events in the context of the socket, and their listeners belong in the request. */
function emitInRequest(...args) {
  const { emit } = Object.getPrototypeOf(this);
  const store = this[STORE];
  if (this.listenerCount(args[0]) === 0 || storage.getStore()?.request === store.request)
    return emit.apply(this, args);
  return storage.run(store, Reflect.apply, emit, this, args);
}

function emitOnResponse(...args) {
  const result = emitInRequest.apply(this, args);
  if (args[0] === 'close') release(this[STORE].request);
  return result;
}

function release(request) {
  if (--request.holds > 0) return;
  request.isOpen = false;
  request.bean = undefined;
}

/** A Fastify hook. The request ends once its response has closed and its handler has settled. */
export function openRequest({ raw: incoming }, { raw: outgoing }, next) {
  const store = { request: { incoming, bean: undefined, holds: 1, isOpen: true } };
  incoming[STORE] = outgoing[STORE] = store;
  incoming.emit = emitInRequest;
  outgoing.emit = emitOnResponse;
  storage.run(store, next);
}

export function holdingRequest(handler) {
  return (fastifyRequest) => {
    const { request } = fastifyRequest.raw[STORE];
    const result = handler(fastifyRequest);
    const done = () => release(request);
    request.holds++;
    result.then(done, done);
    return result;
  };
}
