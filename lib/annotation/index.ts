export type {
  Annotation,
  MemberAnnotation,
  MethodInfo,
  ParameterAnnotation,
} from './annotation.js';
export type { Class } from './classes.js';
export { composeAnnotations } from './compose.js';
export { createAnnotation } from './create-annotation.js';
export { decoratorsOf } from './decorators-of.js';
export type { Decorator } from './site.js';
