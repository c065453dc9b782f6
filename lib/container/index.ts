export { Container, type ContainerOptions } from './container.js';
export type { BeanOptions } from './declarations/bean-options.js';
export { beansOf } from './declarations/beans-of.js';
export {
  all,
  byName,
  factory,
  lazy,
  named,
  optional,
  property,
  provider,
} from './declarations/dependency.js';
export type { Dependency, Injection } from './declarations/dependency.js';
export { Bean, EventListener, Inject, PostConstruct, PreDestroy } from './declarations/members.js';
export { OnStart, OnStop } from './declarations/lifecycle-hooks.js';
export { createScope, type CustomScope } from './declarations/scope.js';
export type { ScopeHandle } from './scopes/scope-handle.js';
export { BeanPostProcessor } from './declarations/post-processor.js';
export type { Provider } from './declarations/provider.js';
export type { StandardSchema } from './declarations/standard-schema.js';
export { Aspect, Configuration, Injectable } from './declarations/stereotypes.js';
export type { Stereotype, StereotypeDecorator } from './declarations/stereotypes.js';
export { token, type NamedToken, type Token } from './declarations/token.js';
export type {
  AdviceInfo,
  BeanInfo,
  ChainEntry,
  DependencyInfo,
  Explanation,
  Inspection,
  SkippedAdvice,
  Warning,
} from './diagnostics/reports.js';
export { EventPublisher } from './events/event-publisher.js';
export { environment, type Environment } from './properties/environment.js';
export type { AnnotatedElement } from './resolution/find-annotated.js';
