import { aFunction, checkArgument, invalidArgument } from '../errors/arguments.js';
import { isAnnotation } from './annotation.js';
import { isObject, type AnyFunction } from './classes.js';
import type { Decorator } from './site.js';

/** Runs the initializers that standard field decorators return, each on the result of the last. */
function chainInitializers(initializers: readonly AnyFunction[]): AnyFunction {
  return function initialize(this: unknown, initial: unknown): unknown {
    return initializers.reduce((value, next) => next.call(this, value), initial);
  };
}

/**
 * Makes one decorator of several. It acts as if they were written one under the other.
 *
 * @example
 * const AdminOnly = () => composeAnnotations(Restricted({ roles: ['admin'] }), Audited());
 */
export function composeAnnotations(...decorators: ((...args: never[]) => unknown)[]): Decorator {
  decorators.forEach((decorator, index) => {
    const place = `Argument ${index + 1} of composeAnnotations`;
    checkArgument(place, decorator, aFunction);
    if (isAnnotation(decorator)) {
      throw invalidArgument(
        `${place} is an annotation that was not called.`,
        `Pass ${decorator.name}().`,
      );
    }
  });
  const bottomUp = decorators.toReversed() as AnyFunction[];
  return (...args: unknown[]): unknown => {
    const context = isObject(args[1]) ? (args[1] as DecoratorContext) : undefined;
    if (context?.kind === 'field') {
      const results = bottomUp.map((decorator) => decorator(...args));
      return chainInitializers(results.filter(aFunction.accepts).reverse() as AnyFunction[]);
    }
    // Other libraries' decorators may return a replacement: a descriptor for a legacy member,
    // and otherwise the class or method itself.
    const replaceable = context === undefined && args.length > 1 ? 2 : 0;
    let replacement: unknown;
    for (const decorator of bottomUp) {
      const result = decorator(...args);
      if (isObject(result) && typeof args[2] !== 'number') args[replaceable] = replacement = result;
    }
    return replacement;
  };
}
