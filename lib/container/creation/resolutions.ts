import type { BeanDefinition } from '../definitions/definition.js';
import type { BeanFuture } from './bean-future.js';

/**
 * inversify's own request scope: one instance for each `get`, shared by all that it builds. A list or
 * a singleton starts another walk through inversify, so inversify cannot keep the instances itself.
 */
export class Resolutions {
  /** Whether any bean is bound in that scope. Until one is, nothing is kept. */
  isInUse = false;
  #instances: Map<BeanDefinition, BeanFuture> | undefined;

  begin(step: () => BeanFuture): BeanFuture {
    return this.#within(new Map(), step);
  }

  /** For a step of the current resolution that may have to wait its turn. */
  continuing(step: () => BeanFuture): () => BeanFuture {
    const instances = this.#instances;
    return instances === undefined ? step : () => this.#within(instances, step);
  }

  share(definition: BeanDefinition, build: () => BeanFuture): BeanFuture {
    const future = this.#instances?.get(definition) ?? build();
    this.#instances?.set(definition, future);
    return future;
  }

  #within(instances: Map<BeanDefinition, BeanFuture>, step: () => BeanFuture): BeanFuture {
    const outer = this.#instances;
    this.#instances = instances;
    try {
      return step();
    } finally {
      this.#instances = outer;
    }
  }
}
