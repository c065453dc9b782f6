export { After, AfterReturning, AfterThrowing, Around, Before } from './advice-decorators.js';
export { advise } from './advise.js';
export { AopContext } from './aop-context.js';
export { ContextVariable } from './context-variable.js';
export { Intercept } from './intercept.js';
export type { Interceptor, Invocation, JoinPoint } from './join-point.js';
export { deferredKind, isPromise, isThenable, watchPromise } from './promises.js';
export { getTarget, isProxy } from './proxy-control.js';
