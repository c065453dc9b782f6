import { aBoolean, aFunction, aName } from '../../errors/arguments.js';
import type { Fault } from '../../errors/report.js';
import { token, type Annotation, type MethodInfo } from '../../index.js';
import { aCount, stockAnnotation, type FromArguments } from '../stock-annotation.js';
import type { Caches } from './caches.js';

export interface CacheableOptions {
  /** A name that other methods and beans can share. Default: this method of this object alone. */
  cache?: string;
  /** What tells one call from another. Default: all the arguments. */
  key?: FromArguments<unknown>;
  /** Milliseconds for which a result is kept. Default: that of `cache()`, or else no limit. */
  ttl?: number;
}

export type CacheEvictOptions = (
  | {
      /** The name that `@Cacheable` was given. */
      cache: string;
      method?: undefined;
    }
  | {
      /** A `@Cacheable` method of the same object. */
      method: string;
      cache?: undefined;
    }
) & {
  /** The entry to evict. Default: that of all the arguments. */
  key?: FromArguments<unknown>;
  /** Evicts every entry of the cache. */
  all?: boolean;
  /** Evicts also when the method fails. */
  evenOnError?: boolean;
};

export const CACHE = token<Caches>('cache()');

/**
 * Keeps a method's results, and lets concurrent calls with one key share one run. It needs `cache()`.
 *
 * @example
 * class Users { @Cacheable({ cache: 'users', ttl: 60_000 }) async find(id: number) {} }
 */
export const Cacheable: Annotation<CacheableOptions> = stockAnnotation<CacheableOptions>({
  name: 'Cacheable',
  factory: 'cache',
  token: CACHE,
  rules: { cache: aName, key: aFunction, ttl: aCount },
  faultOf: (_options, method, place) =>
    isCached(method) && evicts(method)
      ? {
          code: 'INVALID_DECORATOR',
          fact: `${place} stands beside @CacheEvict, and a hit would skip the change that it evicts for.`,
          cure: 'Keep @Cacheable on the methods that read, and @CacheEvict on those that write.',
        }
      : undefined,
});

/**
 * Drops a cached result once a method has returned. It can be repeated, and it needs `cache()`.
 *
 * @example
 * class Users { @CacheEvict({ cache: 'users', key: (user: User) => user.id }) async save(user: User) {} }
 */
export const CacheEvict: Annotation<CacheEvictOptions> = stockAnnotation<CacheEvictOptions>({
  name: 'CacheEvict',
  factory: 'cache',
  token: CACHE,
  repeatable: true,
  rules: { cache: aName, method: aName, key: aFunction, all: aBoolean, evenOnError: aBoolean },
  faultOf: evictionFault,
});

/** Every use of an annotation records an object of its own, so identity tells where it stands. */
function isOnMethod<T>(annotation: Annotation<T>, method: MethodInfo): boolean {
  return method.annotation(annotation) !== annotation.read(method.type);
}

/** A class's annotation passes symbol methods by, and yields to the other one on a method. */
function applies<T, U>(
  annotation: Annotation<T>,
  other: Annotation<U>,
  method: MethodInfo,
): boolean {
  if (method.isGenerator || method.annotation(annotation) === undefined) return false;
  if (isOnMethod(annotation, method)) return true;
  return !isOnMethod(other, method) && method.methodName in method.type.prototype;
}

export function isCached(method: MethodInfo): boolean {
  return applies(Cacheable, CacheEvict, method);
}

export function evicts(method: MethodInfo): boolean {
  return applies(CacheEvict, Cacheable, method);
}

function evictionFault(
  { cache, method: name, key, all }: CacheEvictOptions,
  method: MethodInfo,
  place: string,
): Fault | undefined {
  const fault = (fact: string, cure: string): Fault => ({
    code: 'INVALID_ARGUMENT',
    fact: `${place} ${fact}.`,
    cure,
  });
  if ((cache === undefined) === (name === undefined)) {
    return fault(
      cache === undefined ? 'names no cache' : 'has both cache and method',
      "Give it either cache: 'its name', or method: 'a @Cacheable method of this class'.",
    );
  }
  if (all && key) return fault('has both all and key', 'Keep one of them.');
  if (name === undefined) return undefined;
  const bodies = method.type.prototype as Record<string, { length: number } | undefined>;
  const cached = name in bodies ? Cacheable.read(method.type, name) : undefined;
  if (cached === undefined) {
    return fault(
      `names the method '${name}', and ${method.type.name} has no such @Cacheable method`,
      'Correct the name, or put @Cacheable() on that method.',
    );
  }
  const isKeyedByArguments = !all && !key && !cached.key && evicts(method);
  if (isKeyedByArguments && (bodies[method.methodName]?.length ?? 0) > bodies[name]!.length) {
    return fault(
      `makes its key of more arguments than ${name} requires, so it may never match`,
      'Give it a key function, as in key: (id: number) => id, or all: true.',
    );
  }
  return undefined;
}
