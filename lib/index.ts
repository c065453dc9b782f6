export * from './annotation/index.js';
export * from './aop/index.js';
export * from './container/index.js';
export type { ErrorCode } from './errors/codes.js';
export { ProxybeansError, type Problem } from './errors/proxybeans-error.js';
export { pointcut, type Pointcut, type PointcutMatcher } from './pointcut/pointcut.js';
