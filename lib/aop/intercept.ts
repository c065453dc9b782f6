import {
  classOf,
  hasClassSyntax,
  isAsyncFunction,
  isClass,
  isObject,
} from '../annotation/classes.js';
import { lineage, nameOf, type Class, type MemberKey } from '../annotation/classes.js';
import { allRecords } from '../annotation/lookup.js';
import { ownRecordsOf, type Mark } from '../annotation/records.js';
import { recorder } from '../annotation/recorder.js';
import type { Decorator } from '../annotation/site.js';
import { aNumber, checkOptions, describeValue, invalidArgument } from '../errors/arguments.js';
import type { Advisor } from './advisor.js';
import type { Interceptor, InterceptorObject, InterceptorSource } from './join-point.js';
import { getTarget } from './proxy-control.js';

export interface InterceptOptions {
  /** Lower is further out. Without one, the interceptor is innermost. */
  order?: number;
}

export interface InterceptorUse extends InterceptOptions {
  readonly interceptor: InterceptorSource;
}

/** Gives a function that finds the bean of an interceptor's class. */
export type InterceptorFinder = (type: Class<InterceptorObject>) => () => InterceptorObject;

export const INTERCEPT: Mark<readonly InterceptorUse[]> = {
  name: 'Intercept',
  targets: ['class', 'method', 'field'],
  inherited: true,
  repeatable: true,
  accumulates: true,
};

const interceptorClasses = new WeakSet<Class>();

function hasInvoke(value: unknown): value is InterceptorObject {
  return isObject(value) && typeof (value as Partial<InterceptorObject>).invoke === 'function';
}

export function isInterceptorClass(source: unknown): source is Class<InterceptorObject> {
  return interceptorClasses.has(source as Class);
}

/** Whether a class, or one that it extends, has been named as an interceptor. */
export function servesAsInterceptor(type: Class): boolean {
  return lineage(type).some(isInterceptorClass);
}

/** Checks an interceptor and its options. If it is a class, its beans are not advised from now on. */
export function useInterceptor(
  place: string,
  interceptor: unknown,
  options: InterceptOptions | undefined,
): InterceptorUse {
  checkOptions(place, options, { order: aNumber });
  if (isClass(interceptor) && (hasInvoke(interceptor.prototype) || hasClassSyntax(interceptor))) {
    interceptorClasses.add(interceptor);
  } else if (typeof interceptor !== 'function' && !hasInvoke(interceptor)) {
    throw invalidArgument(
      `${place} was given ${describeValue(interceptor)} as an interceptor.`,
      'Pass a function, an object with invoke(call), or an @Injectable class with invoke(call). If it is undefined, look for an import cycle.',
    );
  }
  return { interceptor: interceptor as InterceptorSource, order: options?.order };
}

/**
 * Runs interceptors around a method, or around every method of a class. The first is outermost.
 *
 * @example
 * class Stock { @Intercept(logged, timed, { order: 1 }) reserve(sku: string) {} }
 */
export function Intercept(
  ...args: InterceptorSource[] | [...InterceptorSource[], options: InterceptOptions]
): Decorator {
  const last = args.at(-1);
  const hasOptions = args.length > 1 && typeof last === 'object' && !hasInvoke(last);
  const options = hasOptions ? last : undefined;
  const interceptors = hasOptions ? args.slice(0, -1) : args;
  return recorder(INTERCEPT, args, (place) => {
    if (interceptors.length === 0) {
      throw invalidArgument(`${place} has no interceptor.`, 'Pass at least one.');
    }
    return interceptors.map((interceptor) => useInterceptor(place, interceptor, options));
  });
}

/**
 * The interceptors on a class or a member, its base classes' first. A subclass adds to them; one
 * that it names again runs once, where the subclass puts it.
 */
export function interceptorsAt(type: Class, member?: MemberKey): InterceptorUse[] {
  return lineage(type).reduceRight<InterceptorUse[]>((inherited, level) => {
    const own = ownRecordsOf(level, INTERCEPT)
      .filter((record) => record.member === member)
      .flatMap((record) => record.value);
    const kept = inherited.filter(
      (base) => !own.some((use) => use.interceptor === base.interceptor),
    );
    return [...kept, ...own];
  }, []);
}

/** The classes named in `@Intercept` anywhere in a class. */
export function interceptorClassesOf(type: Class): Class<InterceptorObject>[] {
  const named = allRecords(type)
    .filter((record) => record.mark === INTERCEPT)
    .flatMap((record) => record.value as InterceptorUse[])
    .map((use) => use.interceptor);
  return [...new Set(named)].filter(isInterceptorClass);
}

function invokerOf(source: string, find: () => InterceptorObject): Interceptor {
  return (call) => {
    const interceptor = getTarget(find());
    if (hasInvoke(interceptor)) return interceptor.invoke(call);
    throw invalidArgument(
      `The interceptor ${source} on ${call.signature} has no invoke method.`,
      'Give it invoke(call).',
    );
  };
}

export function interceptorAdvisor(
  { interceptor, order }: InterceptorUse,
  origin: Advisor['origin'],
  finder: InterceptorFinder,
): Advisor {
  const common = { kind: 'around', origin, order } as const;
  if (typeof interceptor === 'function' && !isInterceptorClass(interceptor)) {
    const source = interceptor.name || '(anonymous)';
    return {
      ...common,
      source,
      body: interceptor,
      isAsync: isAsyncFunction(interceptor),
    };
  }
  const isBean = isInterceptorClass(interceptor);
  const source = nameOf(classOf(interceptor));
  const holder = (isBean ? interceptor.prototype : interceptor) as Record<'invoke', unknown>;
  const body = invokerOf(source, isBean ? finder(interceptor) : () => interceptor);
  return { ...common, source, body, isAsync: isAsyncFunction(holder.invoke) };
}
