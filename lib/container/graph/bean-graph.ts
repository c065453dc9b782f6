import type { Identifier } from '../declarations/token.js';
import type { BeanDefinition } from '../definitions/definition.js';
import type { Commitments } from '../definitions/registry.js';
import type { BeanNode } from './graph-walk.js';

/** The part of the graph that has been validated and handed to the bean factory. It only grows. */
export class BeanGraph implements Commitments {
  readonly nodes = new Map<BeanDefinition, BeanNode>();
  readonly #consumers = new Map<Identifier, BeanDefinition>();

  add(node: BeanNode): void {
    this.nodes.set(node.definition, node);
    for (const token of node.consulted) {
      if (!this.#consumers.has(token)) this.#consumers.set(token, node.definition);
    }
  }

  hasBean(definition: BeanDefinition): boolean {
    return this.nodes.has(definition);
  }

  consumerOf(token: Identifier): BeanDefinition | undefined {
    return this.#consumers.get(token);
  }

  dependentsOf(definition: BeanDefinition): BeanNode[] {
    return [...this.nodes.values()].filter(({ edges }) =>
      edges.some(({ target }) => target === definition),
    );
  }

  /** The shortest chain of eager dependencies from one of `roots` to `goal`, both included. */
  pathTo(goal: BeanDefinition, roots: readonly BeanDefinition[]): string[] {
    const cameFrom = new Map<BeanDefinition, BeanDefinition | undefined>(
      roots.map((root) => [root, undefined]),
    );
    for (const [definition] of cameFrom) {
      for (const { target, isEager } of this.nodes.get(definition)?.edges ?? []) {
        if (isEager && !cameFrom.has(target)) cameFrom.set(target, definition);
      }
    }
    const path: string[] = [];
    for (let step: BeanDefinition | undefined = goal; step; step = cameFrom.get(step))
      path.unshift(step.label);
    return path;
  }
}
