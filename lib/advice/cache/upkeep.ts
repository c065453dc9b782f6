import { Around, Aspect, pointcut, type Invocation } from '../../index.js';
import { Transaction } from '../../transactions/index.js';
import { CACHE, changesCache, isCached } from './annotations.js';
import type { Caches } from './caches.js';
import { Load } from './load.js';
import { Update } from './update.js';

/** The part of the cache that runs inside the method's own transaction. So it has no order. */
@Aspect({ deps: [CACHE] })
export class CacheUpkeep {
  constructor(private readonly caches: Caches) {}

  // One pointcut for both jobs, so that a program that only reads has none that matches nothing.
  @Around(pointcut.where(isCached).or(pointcut.where(changesCache)))
  keepUp(call: Invocation): unknown {
    const load = call.attributes.get(Load) as Load | undefined;
    if (load !== undefined) load.ranIn = Transaction.current();
    return call.attributes.has(Load) ? call.proceed() : new Update(this.caches, call).run();
  }
}
