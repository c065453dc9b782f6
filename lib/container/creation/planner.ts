import { Container as Inversify } from 'inversify';
import type { BeanDefinition } from '../definitions/definition.js';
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
  /** By position, the suppliers of whichever bean a sequence is for. */
  readonly #rootSuppliers: symbol[] = [];
  #sequence = new BuildSequence('lasting bean');

  constructor(
    private readonly supply: (selection: Selection, recipient: Recipient) => BeanFuture,
    private readonly resolutions: Resolutions,
  ) {}

  bind(builder: BeanBuilder): void {
    const { definition, inputs } = builder;
    const services = inputs.map((selection, position) => {
      if (selection.kind === 'bean' && isPlannedInPlace(selection.definition))
        return selection.definition.serviceId;
      // Bindings are slow to make, so the beans that are always roots share their suppliers.
      return isPlannedInPlace(definition)
        ? this.#bindSupplier(() => selection)
        : this.#rootSupplier(position);
    });
    const build = (...resolved: BeanFuture[]): BeanFuture => {
      const sequence = this.#sequence;
      const args = sequence.root === builder ? sequence.args : undefined;
      return sequence.inTurn(() => builder.build(resolved, args));
    };
    this.#inversify.bind<BeanFuture>(definition.serviceId).toResolvedValue(build, services);
  }

  build(builder: BeanBuilder, recipient: Recipient, args?: readonly unknown[]): BeanFuture {
    const outer = this.#sequence;
    this.#sequence = new BuildSequence(recipient, builder, args);
    try {
      return this.#inversify.get<BeanFuture>(builder.definition.serviceId);
    } finally {
      this.#sequence = outer;
    }
  }

  #rootSupplier(position: number): symbol {
    return (this.#rootSuppliers[position] ??= this.#bindSupplier(
      () => this.#sequence.root!.inputs[position]!,
    ));
  }

  #bindSupplier(select: () => Selection): symbol {
    const supplier = Symbol('supplier');
    this.#inversify.bind<BeanFuture>(supplier).toResolvedValue(() => {
      const sequence = this.#sequence;
      const { recipient } = sequence;
      const selection = select();
      return sequence.pending === undefined
        ? sequence.track(this.supply(selection, recipient))
        : sequence.inTurn(this.resolutions.continuing(() => this.supply(selection, recipient)));
    });
    return supplier;
  }
}

/** Whether a bean is part of the plan of whichever bean needs it, and not the root of its own. */
function isPlannedInPlace({ scope, binding }: BeanDefinition): boolean {
  return scope === 'prototype' && !binding?.perResolution;
}
