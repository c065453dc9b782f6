// All that the test kit and the tools know of the library beyond its public API.

// Watching a container and its calls
export { callBehind } from './aop/chain-position.js';
export type { AdviceKind } from './aop/advisor.js';
export { classFacts } from './container/introspection/class-facts.js';
export { introspect } from './container/introspection/introspect.js';
export type { BeanObject, Introspection } from './container/introspection/introspect.js';

// Wording
export { aToken, tokenName } from './container/declarations/token.js';
export {
  counted,
  detailLines,
  findingsText,
  summaryText,
  traitsOf,
} from './container/diagnostics/text.js';

// Reflection
export {
  hasClassSyntax,
  isAsyncFunction,
  isClass,
  isObject,
  isRootPrototype,
  memberName,
  prototypeOf,
  type AnyFunction,
  type MemberKey,
} from './annotation/classes.js';
export { copyMetadata } from './annotation/metadata.js';
