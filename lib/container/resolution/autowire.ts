import { BeanMethod, methodsOf } from '../../annotation/bean-method.js';
import { classOf, isObject, nameOf, type Class } from '../../annotation/classes.js';
import { annotatedFields } from '../../aop/method-table.js';
import { getTarget, isProxy } from '../../aop/proxy-control.js';
import { checkArgument, invalidArgument, type Rule } from '../../errors/arguments.js';
import { autowiredDefinition } from '../definitions/class-definitions.js';
import { DefinitionReference, type BeanDefinition } from '../definitions/definition.js';
import type { Resolver } from './resolver.js';

const aBareObject: Rule = {
  expected: 'an object made with new, not a class',
  accepts: (value) => isObject(value) && typeof value !== 'function',
};

interface Recipe {
  readonly reference: DefinitionReference;
  isAdvised?: boolean;
  /** The weaver's version for which `isAdvised` holds. */
  version?: number;
}

/** Treats objects made with `new` as prototypes of their classes. */
export class Autowirer {
  readonly #recipes = new Map<Class, Recipe>();

  constructor(private readonly resolver: Resolver) {}

  autowire(object: object): object {
    checkArgument('The argument of container.autowire', object, aBareObject);
    const type = classOf(object);
    if (isProxy(object))
      throw invalidArgument(
        `container.autowire was given a ${nameOf(type)} that is a bean already.`,
        'Use it as it is.',
      );
    let recipe = this.#recipes.get(type);
    if (recipe === undefined) {
      const definition = autowiredDefinition(type);
      this.#recipes.set(type, (recipe = { reference: new DefinitionReference(() => definition) }));
    }
    const bean = this.resolver.getAs('caller', recipe.reference, [object]) as object;
    const { version } = this.resolver.weaver;
    if (recipe.version !== version)
      Object.assign(recipe, { version, isAdvised: this.#isAdvised(recipe.reference.find(), type) });
    return recipe.isAdvised ? bean : getTarget(bean);
  }

  #isAdvised({ name }: BeanDefinition, type: Class): boolean {
    const fields = annotatedFields(type).map((key) => new BeanMethod(name, type, key, undefined));
    return [...methodsOf(name, type), ...fields].some((method) =>
      this.resolver.weaver.candidates(method).some(({ verdict }) => verdict !== false),
    );
  }
}
