import { Container as Inversify } from 'inversify';
import { isContextual } from '../declarations/scope.js';
import { isBuilt, type BeanDefinition } from '../definitions/definition.js';
import type { BeanNode } from '../graph/graph-walk.js';
import type { Selection } from '../graph/selection.js';
import type { BeanBuilder } from './bean-builder.js';
import type { BeanFuture } from './bean-future.js';
import { BuildSequence } from './build-sequence.js';
import type { Recipient } from './proxies-and-providers.js';
import type { Resolutions } from './resolutions.js';

/**
 * Has inversify plan and build the beans. Each is bound under its own definition, to a function of
 * its dependencies. A prototype is bound straight to the bean that needs it. Any other dependency
 * goes through a supplier, which asks its scope first and so has inversify build only on a miss.
 */
export class Planner {
  readonly #inversify = new Inversify();
  readonly #singletonSuppliers = new Map<BeanDefinition, symbol>();
  #sequence = new BuildSequence('lasting bean');

  constructor(
    private readonly supply: (selection: Selection, recipient: Recipient) => BeanFuture,
    private readonly resolutions: Resolutions,
  ) {}

  bind(
    { definition, prerequisites, selections, processors }: BeanNode,
    builder: BeanBuilder,
  ): void {
    const processing = (isBuilt(definition) ? (processors ?? []) : []).map(
      (processor): Selection => ({ kind: 'bean', definition: processor }),
    );
    const services = [...prerequisites, ...selections, ...processing].map((selection) =>
      this.#serviceFor(selection),
    );
    const build = (...resolved: BeanFuture[]): BeanFuture => {
      const sequence = this.#sequence;
      const args = sequence.root === definition ? sequence.args : undefined;
      const inputs = prerequisites.length > 0 ? resolved.slice(prerequisites.length) : resolved;
      return sequence.inTurn(() => builder.build(inputs, args));
    };
    this.#inversify.bind<BeanFuture>(definition.serviceId).toResolvedValue(build, services);
  }

  build(definition: BeanDefinition, recipient: Recipient, args?: readonly unknown[]): BeanFuture {
    const outer = this.#sequence;
    this.#sequence = new BuildSequence(recipient, definition, args);
    try {
      return this.#inversify.get<BeanFuture>(definition.serviceId);
    } finally {
      this.#sequence = outer;
    }
  }

  #serviceFor(selection: Selection): symbol {
    if (selection.kind !== 'bean') return this.#bindSupplier(selection);
    const { definition } = selection;
    if (isContextual(definition.scope) || definition.binding?.perResolution)
      return this.#bindSupplier(selection);
    if (definition.scope === 'prototype') return definition.serviceId;
    let supplier = this.#singletonSuppliers.get(definition);
    if (supplier === undefined)
      this.#singletonSuppliers.set(definition, (supplier = this.#bindSupplier(selection)));
    return supplier;
  }

  #bindSupplier(selection: Selection): symbol {
    const supplier = Symbol(selection.kind);
    this.#inversify.bind<BeanFuture>(supplier).toResolvedValue(() => {
      const sequence = this.#sequence;
      const { recipient } = sequence;
      return sequence.pending === undefined
        ? sequence.track(this.supply(selection, recipient))
        : sequence.inTurn(this.resolutions.continuing(() => this.supply(selection, recipient)));
    });
    return supplier;
  }
}
