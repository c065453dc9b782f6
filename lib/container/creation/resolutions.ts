import type { Definition } from '../definitions/definition.js';
import type { Slot } from './slot.js';

/**
 * inversify's own request scope: one instance for each `get`, shared by all that it builds. A list or
 * a singleton starts another walk through inversify, so inversify cannot keep the instances itself.
 */
export class Resolutions {
  /** Whether any bean is bound in that scope. Until one is, nothing is kept. */
  isInUse = false;
  #instances: Map<Definition, Slot> | undefined;

  begin(step: () => Slot): Slot {
    return this.#within(new Map(), step);
  }

  /** For a step of the current resolution that may have to wait its turn. */
  continuing(step: () => Slot): () => Slot {
    const instances = this.#instances;
    return instances === undefined ? step : () => this.#within(instances, step);
  }

  share(definition: Definition, build: () => Slot): Slot {
    const slot = this.#instances?.get(definition) ?? build();
    this.#instances?.set(definition, slot);
    return slot;
  }

  #within(instances: Map<Definition, Slot>, step: () => Slot): Slot {
    const outer = this.#instances;
    this.#instances = instances;
    try {
      return step();
    } finally {
      this.#instances = outer;
    }
  }
}
