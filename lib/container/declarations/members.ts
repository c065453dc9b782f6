import { aClass, type Class } from '../../annotation/classes.js';
import type { Mark } from '../../annotation/records.js';
import { recorder } from '../../annotation/recorder.js';
import type { Decorator } from '../../annotation/site.js';
import { aFunction, aNumber, checkArgument, checkOptions } from '../../errors/arguments.js';
import { BEAN_OPTION_RULES, type BeanOptions, type DeclaredOptions } from './bean-options.js';
import type { Dependency, Deps, Resolved, ResolvedAll } from './dependency.js';
import { aToken, type Identifier, type Token } from './token.js';

/** The arguments that `@Inject` was given: none, or the dependency. */
export const INJECT: Mark<readonly unknown[]> = {
  name: 'Inject',
  targets: ['field', 'parameter', 'accessor'],
  inherited: true,
  reachesPrivate: true,
};

type Holds<Field, T> = [T] extends [Field]
  ? unknown
  : { 'the dependency does not fit the type of this field': never };

/** Checks the field's type wherever the compiler can see it. */
type InjectDecorator<T> = {
  <Field>(
    value: unknown,
    context: DecoratorContext & { access: { set?(target: never, value: Field): void } } & NoInfer<
        Holds<Field, T>
      >,
  ): void;
  <This extends object, Key extends string | symbol>(
    target: This,
    key: Key & NoInfer<Key extends keyof This ? Holds<This[Key], T> : unknown>,
    descriptor?: PropertyDescriptor,
  ): void;
  (target: object, key: string | symbol | undefined, index: number): void;
};

/**
 * Injects into a field, or (with legacy decorators) a parameter. Without an argument it uses the
 * type that tsc emitted. Fields are filled after the constructor and before `@PostConstruct`.
 */
export function Inject<D extends Dependency | string | symbol = never>(
  ...args: [dependency?: D]
): InjectDecorator<Resolved<D>> {
  return recorder(INJECT, args, () => args) as InjectDecorator<Resolved<D>>;
}

function hookMark(name: string): Mark<undefined> {
  return { name, targets: ['method'], inherited: true, reachesPrivate: true };
}

export const POST_CONSTRUCT = hookMark('PostConstruct');
export const PRE_DESTROY = hookMark('PreDestroy');

function hook(mark: Mark<undefined>, args: readonly unknown[]): Decorator {
  return recorder(mark, args, () => undefined);
}

/** Runs once the bean has all its dependencies, on the bare object. It may be async. */
export function PostConstruct(...args: []): Decorator {
  return hook(POST_CONSTRUCT, args);
}

/** Runs when the bean's container or request ends, on the bare object. It may be async. */
export function PreDestroy(...args: []): Decorator {
  return hook(PRE_DESTROY, args);
}

export const BEAN: Mark<DeclaredOptions & { provide: Identifier }> = {
  name: 'Bean',
  targets: ['method'],
  inherited: true,
};

/** Fits only a method of the type `Method`. */
type MethodDecoratorFor<Method> = {
  (method: Method, context: ClassMethodDecoratorContext): void;
  <Actual extends Method>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Actual>,
  ): void;
};

/**
 * Makes a method of a `@Configuration` class the factory of a bean, named after the method. A call
 * to it from another method gets the managed bean.
 */
export function Bean<T, const D extends Deps = never[]>(
  ...args: [
    token: Token<T>,
    options?: BeanOptions & { deps?: D; destroy?: (bean: NoInfer<T>) => unknown },
  ]
): NoInfer<MethodDecoratorFor<(...args: ResolvedAll<D>) => T | Promise<T>>> {
  const [provide, options] = args;
  return recorder(BEAN, args, (place) => {
    checkArgument(`The token of ${place}`, provide, aToken);
    checkOptions(place, options, { ...BEAN_OPTION_RULES, destroy: aFunction });
    return { ...options, provide };
  });
}

export interface EventListenerOptions<E = object> {
  /** Lower is called first. Listeners with none come last, in registration order. */
  order?: number;
  /** Decides whether and when the listener runs, by calling `deliver`. The publisher awaits it. */
  dispatch?: (deliver: () => Promise<void>, event: E) => unknown;
}

export const EVENT_LISTENER: Mark<EventListenerOptions<never> & { eventType: Class }> = {
  name: 'EventListener',
  targets: ['method'],
  inherited: true,
  repeatable: true,
};

/** Has a method called, through its bean's proxy, with each published event of a class. */
export function EventListener<E extends object>(
  ...args: [eventType: Class<E>, options?: EventListenerOptions<E>]
): Decorator {
  const [eventType, options] = args;
  return recorder(EVENT_LISTENER, args, (place) => {
    checkArgument(`The event type of ${place}`, eventType, aClass);
    checkOptions(place, options, { order: aNumber, dispatch: aFunction });
    return { ...options, eventType };
  });
}
