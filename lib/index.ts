export type {
  Annotation,
  MemberAnnotation,
  MethodInfo,
  ParameterAnnotation,
} from './annotation/annotation.js';
export type { Class } from './annotation/classes.js';
export { composeAnnotations } from './annotation/compose.js';
export { createAnnotation } from './annotation/create-annotation.js';
export type { Decorator } from './annotation/site.js';
export { After, AfterReturning, AfterThrowing, Around, Before } from './aop/advice-decorators.js';
export { AopContext } from './aop/aop-context.js';
export { Intercept } from './aop/intercept.js';
export type { Interceptor, Invocation, JoinPoint } from './aop/join-point.js';
export { getTarget, isProxy } from './aop/proxy-control.js';
export { Container, type ContainerOptions } from './container/container.js';
export type { BeanOptions } from './container/declarations/bean-options.js';
export {
  all,
  factory,
  lazy,
  named,
  optional,
  property,
  provider,
} from './container/declarations/dependency.js';
export type { Dependency, Injection } from './container/declarations/dependency.js';
export {
  Bean,
  EventListener,
  Inject,
  PostConstruct,
  PreDestroy,
} from './container/declarations/members.js';
export { BeanPostProcessor } from './container/declarations/post-processor.js';
export type { Provider } from './container/declarations/provider.js';
export { Aspect, Configuration, Injectable } from './container/declarations/stereotypes.js';
export type { Stereotype, StereotypeDecorator } from './container/declarations/stereotypes.js';
export { token, type NamedToken, type Token } from './container/declarations/token.js';
export type {
  AdviceInfo,
  BeanInfo,
  ChainEntry,
  DependencyInfo,
  Explanation,
  Inspection,
  SkippedAdvice,
  Warning,
} from './container/diagnostics/reports.js';
export { EventPublisher } from './container/events.js';
export type { AnnotatedElement } from './container/find-annotated.js';
export type { ErrorCode } from './errors/codes.js';
export { ProxybeansError, type Problem } from './errors/proxybeans-error.js';
export { pointcut, type Pointcut, type PointcutMatcher } from './pointcut/pointcut.js';
