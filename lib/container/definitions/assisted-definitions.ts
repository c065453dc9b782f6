import type { Class } from '../../annotation/classes.js';
import { assistedDefinition } from './class-definitions.js';
import type { BeanDefinition } from './definition.js';

/** The definitions behind `factory(type, deps)`: one for each class and distinct `deps`. */
export class AssistedDefinitions {
  readonly #byType = new Map<Class, { deps: readonly unknown[]; definition: BeanDefinition }[]>();

  of(type: Class, deps: readonly unknown[]): BeanDefinition {
    const known = this.#byType.get(type) ?? [];
    const isSame = (other: readonly unknown[]): boolean =>
      other.length === deps.length &&
      other.every((dependency, index) => dependency === deps[index]);
    let entry = known.find((candidate) => isSame(candidate.deps));
    if (entry === undefined) {
      entry = { deps, definition: assistedDefinition(type, deps) };
      this.#byType.set(type, [...known, entry]);
    }
    return entry.definition;
  }
}
