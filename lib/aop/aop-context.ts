import { classOf, isObject, nameOf } from '../annotation/classes.js';
import { describeValue } from '../errors/arguments.js';
import { toError } from '../errors/report.js';
import type { Call } from './call.js';
import { viewOf } from './chain-position.js';
import { currentCall } from './current-call.js';
import type { JoinPoint } from './join-point.js';
import { isProxy, proxyOf } from './proxy-control.js';

function requireCall(caller: string): Call {
  const call = currentCall();
  if (call !== undefined) return call;
  throw toError({
    code: 'NO_CURRENT_PROXY',
    fact: `AopContext.${caller}() was called outside any call through a bean's proxy.`,
    fix:
      caller === 'currentProxy'
        ? 'Write AopContext.currentProxy(this), which also works in hooks and with exposeProxy: false.'
        : 'Call the method through the container. With exposeProxy: false, ask before the first await.',
  });
}

function proxyFor(self: unknown): object {
  const call = currentCall();
  if (call !== undefined && call.callee.target === self) return call.callee.proxy;
  const proxy = isObject(self) ? (isProxy(self) ? self : proxyOf(self)) : undefined;
  if (proxy !== undefined) return proxy;
  const subject = isObject(self) ? `this ${nameOf(classOf(self))}` : describeValue(self);
  throw toError({
    code: 'NO_CURRENT_PROXY',
    fact: `AopContext.currentProxy(this) found no proxy for ${subject}.`,
    fix: 'Get the bean from the container, without proxy: false. A constructor runs before the proxy exists: use @PostConstruct().',
  });
}

export const AopContext = {
  /**
   * The way back in after a self-call. Given `this`, it is that object's proxy, in every mode and
   * inside any callback. Without it, it is the proxy of the bean call in progress.
   *
   * @example
   * AopContext.currentProxy(this).reserve(sku);
   */
  currentProxy<T extends object = object>(...self: [self?: T]): T {
    return (self.length === 0 ? requireCall('currentProxy').callee.proxy : proxyFor(self[0])) as T;
  },

  /** The bean call in progress. A self-call does not change it. */
  currentInvocation(): JoinPoint {
    return viewOf(requireCall('currentInvocation'));
  },
};
