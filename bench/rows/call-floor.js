// An advised call by hand, with nothing built per call but what advice and AopContext can see.
import { INTERCEPTORS, storage } from './interception.js';

const stack = { top: undefined };

/** It never moves, so that `proceed` can be called again, and it asks whether its call is current. */
class Position {
  constructor(call, index, args) {
    this.call = call;
    this.index = index;
    this.args = args;
  }

  proceed() {
    const { call, index, args } = this;
    if (stack.top !== call) throw new Error('This floor has no advice that awaits.');
    if (index < INTERCEPTORS.length)
      return INTERCEPTORS[index](new Position(call, index + 1, args));
    const result = call.method.body.apply(call.method.target, args);
    return result === call.method.target ? call.method.proxy : result;
  }
}

function invoke(method, args) {
  const caller = storage.getStore();
  const outer = stack.top;
  // The caller's request and transaction go on in the call.
  const call = (stack.top = { method, args, scopes: caller?.scopes });
  storage.enterWith(call);
  try {
    return INTERCEPTORS[0](new Position(call, 1, args));
  } finally {
    stack.top = outer;
    storage.enterWith(caller);
  }
}

export function tunedProxy(target) {
  let latest;
  const get = (_target, key, proxy) => {
    const body = target[key];
    if (typeof body !== 'function') return body;
    if (latest?.body === body) return latest.entry;
    const method = { target, proxy, body, entry: (...args) => invoke(method, args) };
    return (latest = method).entry;
  };
  return new Proxy(target, { get });
}
