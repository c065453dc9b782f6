export { Cacheable, CacheEvict } from './cache/annotations.js';
export type { CacheableOptions, CacheEvictOptions } from './cache/annotations.js';
export { cache, type CacheOptions } from './cache/cache.js';
export type { CacheEntry, CacheStore } from './cache/store.js';
export { retry, Retryable, type RetryableOptions } from './retry.js';
export { Traced, tracing, type TracedOptions, type TracingOptions } from './tracing.js';
