/** An entry's place in a store. Without a key it stands for the whole cache. */
export interface Address {
  readonly cache: string;
  readonly key?: string;
}

/** Items filed by address. An address with no items takes no memory. */
export class AddressIndex<T> {
  readonly #caches = new Map<string, Map<string | undefined, Set<T>>>();

  add({ cache, key }: Address, item: T): void {
    const keys = this.#caches.get(cache) ?? new Map<string | undefined, Set<T>>();
    this.#caches.set(cache, keys.set(key, (keys.get(key) ?? new Set<T>()).add(item)));
  }

  delete({ cache, key }: Address, item: T): void {
    const keys = this.#caches.get(cache);
    const items = keys?.get(key);
    if (!items?.delete(item) || items.size > 0) return;
    keys!.delete(key);
    if (keys!.size === 0) this.#caches.delete(cache);
  }

  /** The items of every address that has an entry in common with this one. */
  overlapping({ cache, key }: Address): T[] {
    const keys = this.#caches.get(cache);
    if (keys === undefined) return [];
    const sets = key === undefined ? [...keys.values()] : [keys.get(key), keys.get(undefined)];
    return sets.flatMap((items) => [...(items ?? [])]);
  }
}
