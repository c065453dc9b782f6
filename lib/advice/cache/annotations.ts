import { aBoolean, aFunction, aName, aPredicate } from '../../errors/arguments.js';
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
  /** Whether a call uses the cache at all. It is asked before the key is made. */
  condition?: FromArguments<boolean>;
  /** Whether a result stays out of the cache. Give its parameter the type of the awaited result. */
  unless?: (result: never) => boolean;
}

/** The cache that an annotation changes. */
export type CacheReference =
  | {
      /** The name that `@Cacheable` was given. */
      cache: string;
      method?: undefined;
    }
  | {
      /** A `@Cacheable` method of the same object. */
      method: string;
      cache?: undefined;
    };

export type CachePutOptions = CacheReference & {
  /** The entry to replace. Default: that of all the arguments. */
  key?: FromArguments<unknown>;
  /** Default: that of the same object's `@Cacheable` for this cache, or else that of `cache()`. */
  ttl?: number;
} & Pick<CacheableOptions, 'condition' | 'unless'>;

export type CacheEvictOptions = CacheReference & {
  /** The entry to evict. Default: that of all the arguments. */
  key?: FromArguments<unknown>;
  /** Evicts every entry of the cache. */
  all?: boolean;
  /** Evicts also when the method fails. */
  evenOnError?: boolean;
};

export const CACHE = token<Caches>('cache()');

/** The promise of an async function would always count as true. */
const STORING_RULES = {
  cache: aName,
  key: aFunction,
  ttl: aCount,
  condition: aPredicate,
  unless: aPredicate,
};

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
  generators: 'skippedByClass',
  rules: STORING_RULES,
  faultOf: (_options, method, place) => {
    if (!isCached(method) || !changesCache(method)) return undefined;
    const other = applies(CacheEvict, [Cacheable], method) ? '@CacheEvict' : '@CachePut';
    return {
      code: 'INVALID_DECORATOR',
      fact: `${place} stands beside ${other}, and a hit would skip the change that the method makes.`,
      fix: `Keep @Cacheable on the methods that read, and ${other} on those that write.`,
    };
  },
});

/**
 * Always runs a method, and stores its result for `@Cacheable` to find. It can be repeated, and it
 * needs `cache()`.
 *
 * @example
 * class Users { @CachePut({ cache: 'users', key: (user: User) => user.id }) async save(user: User) {} }
 */
export const CachePut: Annotation<CachePutOptions> = stockAnnotation<CachePutOptions>({
  name: 'CachePut',
  factory: 'cache',
  token: CACHE,
  repeatable: true,
  rules: { ...STORING_RULES, method: aName },
  faultOf: referenceFault,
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
  generators: 'skippedByClass',
  rules: { cache: aName, method: aName, key: aFunction, all: aBoolean, evenOnError: aBoolean },
  faultOf: referenceFault,
});

type Reader = Pick<Annotation<unknown>, keyof Annotation>;

/** Every use of an annotation records an object of its own, so identity tells where it stands. */
function isOnMethod(annotation: Reader, method: MethodInfo): boolean {
  return method.annotation(annotation) !== annotation.read(method.type);
}

/** A class's annotation skips symbol methods, and yields to its `opposites` on a method. */
function applies(annotation: Reader, opposites: readonly Reader[], method: MethodInfo): boolean {
  if (method.isGenerator || method.annotation(annotation) === undefined) return false;
  if (isOnMethod(annotation, method)) return true;
  const yields = opposites.some((opposite) => isOnMethod(opposite, method));
  return !yields && method.methodName in method.type.prototype;
}

export function isCached(method: MethodInfo): boolean {
  return applies(Cacheable, [CacheEvict, CachePut], method);
}

export function changesCache(method: MethodInfo): boolean {
  return applies(CacheEvict, [Cacheable], method) || applies(CachePut, [Cacheable], method);
}

function referenceFault(
  { cache, method: name, key, all }: CacheEvictOptions,
  method: MethodInfo,
  place: string,
): Fault | undefined {
  const fault = (fact: string, fix: string): Fault => ({
    code: 'INVALID_ARGUMENT',
    fact: `${place} ${fact}.`,
    fix,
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
  const isKeyedByArguments = !all && !key && !cached.key && changesCache(method);
  if (isKeyedByArguments && (bodies[method.methodName]?.length ?? 0) > bodies[name]!.length) {
    return fault(
      `makes its key of more arguments than ${name} requires, so it may never match`,
      'Give it a key function, as in key: (id: number) => id.',
    );
  }
  return undefined;
}
