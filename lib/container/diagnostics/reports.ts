import type { Problem } from '../../errors/proxybeans-error.js';

export interface AdviceInfo {
  readonly kind: 'around' | 'before' | 'after' | 'afterReturning' | 'afterThrowing';
  /** `Audit.log` for an aspect's method, and otherwise the interceptor's name. */
  readonly source: string;
  readonly origin: 'aspect' | 'container.intercept' | 'class @Intercept' | 'method @Intercept';
  readonly order?: number;
  /** Absent for `@Intercept`, which applies where it stands. */
  readonly pointcut?: string;
  /** The class of error that after-throwing advice is limited to. */
  readonly errorType?: string;
}

export interface ChainEntry extends AdviceInfo {
  /** Whether each call decides, as with `args(...)` and `cflow(...)`. */
  readonly conditional: boolean;
}

export interface SkippedAdvice extends AdviceInfo {
  /** The terms of its pointcut that rule the method out. Empty if it is the bean that does. */
  readonly failedTerms: readonly string[];
  readonly reason: string;
}

/** What runs around one method, what does not, and why. It is plain data, and prints as text. */
export interface Explanation {
  readonly beanName: string;
  readonly signature: string;
  /** From the outside in. */
  readonly chain: readonly ChainEntry[];
  readonly skipped: readonly SkippedAdvice[];
  /** Whatever else can keep advice from running on this method. */
  readonly notes: readonly string[];
  /** The container's problems. While it has any, it does not start. */
  readonly problems: readonly Problem[];
  toString(): string;
}

/** Something that works, but probably not as it was meant to. */
export interface Warning extends Problem {
  readonly code:
    | 'UNMATCHED_POINTCUT'
    | 'UNKNOWN_NAME'
    | 'UNUSED_ANNOTATION'
    | 'NOT_PROXIED'
    | 'ASYNC_ADVICE_ON_SYNC_METHOD'
    | 'CAPTIVE_PROTOTYPE'
    | 'ADVISED_HOOK'
    | 'SKIPPED_GENERATOR'
    | 'NOT_POST_PROCESSED'
    | 'CACHE_SKIPS_ADVICE';
}

export interface DependencyInfo {
  /** The `id` of the bean that is depended on. */
  readonly bean: string;
  /** Such as `parameter 1` or `field mailer`. */
  readonly place: string;
  readonly kind: 'direct' | 'list' | 'lazy' | 'provider' | 'factory' | 'interceptor' | 'dependsOn';
}

/** A property that a bean is given. Its value is never reported. */
export interface PropertyInfo {
  readonly key: string;
  /** Such as `the environment variable DB_PORT`. Empty when a default is used. */
  readonly origins: readonly string[];
}

/** An `@OnStart` or `@OnStop` method. */
export interface HookInfo {
  readonly on: 'start' | 'stop';
  readonly method: string;
  readonly phase: number;
}

export interface BeanInfo {
  /** Unique in the report: the name, and `#2`, `#3` and so on where beans share one. */
  readonly id: string;
  readonly name: string;
  /** What messages and paths call it: its class's name, or its token's. */
  readonly label: string;
  readonly kind: 'class' | 'factory' | 'value' | 'alias' | 'requestValue';
  /** A custom scope is given by its name. */
  readonly scope: 'singleton' | 'request' | 'prototype' | (string & {});
  readonly role?: 'aspect' | 'interceptor';
  readonly lazy: boolean;
  readonly proxied: boolean;
  readonly fallback?: true;
  readonly profile?: readonly string[];
  /** Whether its methods are fully known only once it is built. */
  readonly provisional: boolean;
  readonly tokens: readonly string[];
  readonly dependencies: readonly DependencyInfo[];
  readonly properties?: readonly PropertyInfo[];
  readonly hooks?: readonly HookInfo[];
  /** Empty for a bean that is never advised. Each chain is from the outside in. */
  readonly methods: readonly {
    readonly name: string;
    readonly isAsync: boolean;
    readonly chain: readonly ChainEntry[];
  }[];
}

/** A whole container. It is plain data, and prints as text. */
export interface Inspection {
  /** The active profiles, if there are any. */
  readonly profiles?: readonly string[];
  readonly beans: readonly BeanInfo[];
  /** The beans that a `profile` or a `when` condition leaves out, if there are any. */
  readonly switchedOff?: readonly {
    readonly name: string;
    readonly label: string;
    readonly reason: string;
  }[];
  /** All advice that has a pointcut, each with the number of methods that it applies to. */
  readonly advice: readonly (AdviceInfo & { readonly matches: number })[];
  readonly problems: readonly Problem[];
  readonly warnings: readonly Warning[];
  /** The beans, their chains and their dependencies as a Mermaid flowchart. */
  toMermaid(): string;
  toString(): string;
}
