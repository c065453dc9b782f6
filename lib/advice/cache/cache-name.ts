import { randomUUID } from 'node:crypto';
import type { CacheableOptions } from './annotations.js';

/** Other processes may use the same store. */
const PROCESS = randomUUID();
const ids = new WeakMap<object, number>();
let lastId = 0;

function idOf(object: object): number {
  if (!ids.has(object)) ids.set(object, ++lastId);
  return ids.get(object)!;
}

/** Whether a cache has no name of its user's, so that only this process can reach it. */
export function isPrivateCache(name: string): boolean {
  return name.endsWith(`@${PROCESS}`);
}

/** The name that was given, or else one that no other method or object has. */
export function cacheName(target: object, methodName: string, options: CacheableOptions): string {
  // Two symbols can have one description, but then each has an annotation of its own.
  return options.cache ?? `${methodName}#${idOf(target)}.${idOf(options)}@${PROCESS}`;
}
