import { lookupOf, type Lookup } from '../declarations/dependency.js';
import { isIdentifier, type Identifier } from '../declarations/token.js';
import type { BeanDefinition } from '../definitions/definition.js';
import type { Registry } from '../definitions/registry.js';
import { dependsOnAncestors } from '../inversify/constraints.js';

export function fits(
  { binding, name }: BeanDefinition,
  lookup: Lookup,
  requester: BeanDefinition | undefined,
): boolean {
  if (binding?.accepts) return binding.accepts(lookup, requester);
  if (lookup.name === undefined || lookup.name === name) return true;
  // Among inversify's own, a binding with no constraint answers to any name.
  return binding !== undefined && (lookup.tags !== undefined || binding.service !== undefined);
}

/** Finds the definitions that fit a lookup, in registration order. */
export class BeanFinder {
  /** Each token that is looked up is added to `consulted`. */
  constructor(
    private readonly registry: Registry,
    private readonly consulted: Identifier[],
  ) {}

  /** As in inversify, a `toService` binding passes the whole request on, with its name and tags. */
  find(lookup: Lookup, requester: BeanDefinition | undefined): BeanDefinition[] {
    const { token, via = [] } = lookup;
    if (!isIdentifier(token)) return [];
    const { registry } = this;
    this.consulted.push(token);
    const fitting = registry.answering(token).filter((each) => fits(each, lookup, requester));
    if (fitting.length > 1) fitting.sort((a, b) => registry.positionOf(a) - registry.positionOf(b));
    if (!fitting.some(({ binding }) => binding !== undefined)) return fitting;
    return fitting.flatMap((definition) => {
      const service = definition.binding?.service;
      if (service === undefined || via.includes(token)) return definition;
      return this.find({ ...lookup, token: service, via: [...via, token] }, requester);
    });
  }

  /**
   * A binding's dependencies are chosen for the name or tag of its own constraint. This throws if
   * inversify would choose others for what `lookup` really says.
   */
  requireSameDependencies(definition: BeanDefinition, lookup: Lookup): void {
    const { binding, parameters, fields } = definition;
    if (!binding?.accepts) return;
    const { name, tags } = binding.askedAs;
    if (lookup.name === name && (lookup.tags?.size ?? 0) === (tags?.size ?? 0)) return;
    const asAsked = { ...definition, binding: { ...binding, askedAs: lookup } };
    for (const own of [...parameters, ...fields].flatMap((p) => lookupOf(p.dependency) ?? [])) {
      const [assumed, actual] = [this.find(own, definition), this.find(own, asAsked)];
      if (assumed.length !== actual.length || assumed.some((each, at) => each !== actual[at]))
        throw dependsOnAncestors(own.token as Identifier);
    }
  }
}
