import { checkArgument, type Rule } from '../../errors/arguments.js';
import { Around, Aspect, Container, isThenable, pointcut, type Invocation } from '../../index.js';
import { refuseDeferred } from '../deferred.js';
import { andThen, cannotWait, finallyDo, leaveRunning } from '../maybe-async.js';
import { givesPromise, notePromise, type MaybeAsync } from '../maybe-async.js';
import type { Address } from './address.js';
import { CACHE, Cacheable, isCached } from './annotations.js';
import { cacheName } from './cache-name.js';
import type { Caches } from './caches.js';
import { isCallersFailure } from './callers-failure.js';
import { isVetoed, meetsCondition } from './conditions.js';
import type { Found } from './guarded-store.js';
import { keyOf } from './key.js';
import { Load } from './load.js';
import type { CacheEntry } from './store.js';

/** After so many shared runs have failed for their own callers, a call runs the method itself. */
const MOST_JOINS = 2;

const anEntry: Rule = {
  expected: 'back the entry that set() was given, or undefined',
  accepts: (value) => typeof (value as Partial<CacheEntry>).promised === 'boolean',
};

/** Whether an entry answers a call. One from a method that shares the cache may have another shape. */
function isHit(found: Found, call: Invocation): found is CacheEntry {
  if (found === undefined || found === null) return false;
  checkArgument(`What the cache store gave for ${call.signature}`, found, anEntry);
  return call.isAsync || found.promised === givesPromise(call);
}

/** The advice behind `@Cacheable`. */
@Aspect({ deps: [CACHE, Container], caching: true })
export class CacheAdvice {
  constructor(
    private readonly caches: Caches,
    private readonly container: Container,
  ) {}

  @Around(pointcut.where(isCached))
  readThrough(call: Invocation): unknown {
    const options = call.annotation(Cacheable)!;
    // Tells the upkeep that this call is a read, whether or not it comes to have a load.
    call.attributes.set(Load, undefined);
    if (!meetsCondition(options, call)) return call.proceed();
    const cache = cacheName(call.target, call.methodName, options);
    const key = keyOf(`@Cacheable on ${call.signature}`, call.args, options.key);
    return this.#read(call, { cache, key }, 0);
  }

  #read(call: Invocation, address: Required<Address>, joins: number): unknown {
    const { caches } = this;
    if (caches.isChanging(address)) return call.proceed();

    const loads = caches.shareable(address);
    const shared = loads.find(
      (load) => load.promise && joins < MOST_JOINS && givesPromise(call) && load.join(),
    );
    if (shared) {
      const { args, promise } = shared;
      return promise!.then(undefined, (error: unknown) => {
        if (!shared.hasLostRequest && !isCallersFailure(error, args, call.args)) throw error;
        return this.#read(call, address, joins + 1);
      });
    }

    const found = loads.find(({ entry }) => entry)?.entry ?? caches.store.read(address);
    if (!isThenable(found) && isHit(found, call)) {
      return found.promised ? Promise.resolve(found.value) : found.value;
    }
    return this.#load(call, address, found);
  }

  #load(call: Invocation, address: Required<Address>, found: MaybeAsync<Found>): unknown {
    const { ttl, key } = call.annotation(Cacheable)!;
    const load = this.caches.begin(address, ttl);
    if (load === undefined) return this.#answer(call, found, undefined);
    call.attributes.set(Load, load);
    if (key) load.args = call.args;
    const request = this.container.currentScope('request');
    const result = finallyDo(
      () => load.run(() => this.#answer(call, found, load)),
      () => {
        load.hasLostRequest = this.container.currentScope('request') !== request;
        this.caches.end(load);
      },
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
    leaveRunning(found);
    const result = this.#compute(call, load);
    if (isThenable(result)) return result;
    throw cannotWait('The cache store', call);
  }

  #compute(call: Invocation, load: Load | undefined): unknown {
    const result = call.proceed();
    const promised = isThenable(result);
    if (promised) notePromise(call);
    return andThen(result, (value) => {
      refuseDeferred('@Cacheable', call, value);
      if (isVetoed(call.annotation(Cacheable)!, call, value)) return value;
      const write = load && this.caches.keep(load, { value, promised });
      if (isThenable(write) && !promised) throw cannotWait('The cache store', call);
      return andThen(write, () => value);
    });
  }
}
