import type { Identifier } from '../declarations/token.js';
import type { Definition } from '../definitions/definition.js';
import type { Commitments } from '../definitions/registry.js';
import type { Node } from './survey.js';

/** The part of the graph that has been validated and handed to the engine. It only grows. */
export class Wiring implements Commitments {
  readonly nodes = new Map<Definition, Node>();
  readonly #consumers = new Map<Identifier, Definition>();

  add(node: Node): void {
    this.nodes.set(node.definition, node);
    for (const token of node.consulted) {
      if (!this.#consumers.has(token)) this.#consumers.set(token, node.definition);
    }
  }

  hasBean(definition: Definition): boolean {
    return this.nodes.has(definition);
  }

  consumerOf(token: Identifier): Definition | undefined {
    return this.#consumers.get(token);
  }

  /** The shortest chain of eager dependencies from one of `roots` to `goal`, both included. */
  pathTo(goal: Definition, roots: readonly Definition[]): string[] {
    const cameFrom = new Map<Definition, Definition | undefined>(
      roots.map((root) => [root, undefined]),
    );
    for (const [definition] of cameFrom) {
      for (const { target, isEager } of this.nodes.get(definition)?.edges ?? []) {
        if (isEager && !cameFrom.has(target)) cameFrom.set(target, definition);
      }
    }
    const path: string[] = [];
    for (let step: Definition | undefined = goal; step; step = cameFrom.get(step))
      path.unshift(step.label);
    return path;
  }
}
