import { checkArgument, type Rule } from '../../errors/arguments.js';
import { Around, Aspect, pointcut, type Invocation } from '../../index.js';
import { abandon, andThen, cannotWait, finallyDo, isThenable } from '../maybe-async.js';
import type { MaybeAsync } from '../maybe-async.js';
import { CACHE, Cacheable, isCached } from './annotations.js';
import { cacheName } from './cache-name.js';
import type { Caches } from './caches.js';
import { keyOf } from './key.js';
import { Load } from './load.js';
import type { CacheEntry } from './store.js';

type Found = CacheEntry | undefined | null;

const anEntry: Rule = {
  expected: 'back the entry that set() was given, or undefined',
  accepts: (value) => typeof (value as Partial<CacheEntry>).promised === 'boolean',
};

/** By prototype, the methods that are not declared `async` and have been seen to return a promise. */
const promising = new WeakMap<object, Set<string>>();

function prototypeOf({ target }: Invocation): object {
  return Object.getPrototypeOf(target) as object;
}

function givesPromise(call: Invocation): boolean {
  return call.isAsync || promising.get(prototypeOf(call))?.has(call.methodName) === true;
}

function notePromise(call: Invocation): void {
  const prototype = prototypeOf(call);
  promising.set(prototype, (promising.get(prototype) ?? new Set<string>()).add(call.methodName));
}

/** Whether an entry answers a call. One from a method that shares the cache may have another shape. */
function isHit(found: Found, call: Invocation): found is CacheEntry {
  if (found === undefined || found === null) return false;
  checkArgument(`What the cache store gave for ${call.signature}`, found, anEntry);
  return call.isAsync || found.promised === givesPromise(call);
}

/** The advice behind `@Cacheable`. */
@Aspect({ deps: [CACHE] })
export class CacheAdvice {
  constructor(private readonly caches: Caches) {}

  @Around(pointcut.where(isCached))
  readThrough(call: Invocation): unknown {
    const { caches } = this;
    const options = call.annotation(Cacheable)!;
    const cache = cacheName(call.target, call.methodName, options);
    const key = keyOf(`@Cacheable on ${call.signature}`, call.args, options.key);
    const address = { cache, key };
    // Tells the upkeep that this call is a read, whether or not it comes to have a load.
    call.attributes.set(Load, undefined);
    if (caches.isBeingEvicted(address)) return call.proceed();

    const loads = caches.shareable(address);
    const shared = loads.find((load) => load.promise && givesPromise(call) && load.join());
    if (shared) return shared.promise;

    const found = loads.find(({ entry }) => entry)?.entry ?? caches.store.get(cache, key);
    if (!isThenable(found) && isHit(found, call)) {
      return found.promised ? Promise.resolve(found.value) : found.value;
    }
    const load = caches.begin(address, options.ttl);
    if (load === undefined) return this.#answer(call, found, undefined);
    call.attributes.set(Load, load);
    const result = finallyDo(
      () => load.run(() => this.#answer(call, found, load)),
      () => caches.end(load),
    );
    if (isThenable(result)) load.promise = result;
    return result;
  }

  /** Waits for an asynchronous store where the call can, and runs the method on a miss. */
  #answer(call: Invocation, found: MaybeAsync<Found>, load: Load | undefined): unknown {
    if (!isThenable(found)) return this.#compute(call, load);
    if (givesPromise(call)) {
      return andThen(found, (late) => (isHit(late, call) ? late.value : this.#compute(call, load)));
    }
    // Only running it tells whether the method gives a promise.
    abandon(found);
    const result = this.#compute(call, load);
    if (isThenable(result)) return result;
    throw cannotWait('The cache store', call);
  }

  #compute(call: Invocation, load: Load | undefined): unknown {
    const result = call.proceed();
    const promised = isThenable(result);
    if (promised && !call.isAsync) notePromise(call);
    return andThen(result, (value) => {
      const write = load && this.caches.keep(load, { value, promised });
      if (isThenable(write) && !promised) throw cannotWait('The cache store', call);
      return andThen(write, () => value);
    });
  }
}
