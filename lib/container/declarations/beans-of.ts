import { isClass, type Class } from '../../annotation/classes.js';
import { isClassless } from '../../aop/create-proxy.js';
import { isPromise } from '../../aop/promises.js';
import { aRecord, checkArgument, type Rule } from '../../errors/arguments.js';
import { declaredOptions } from './stereotypes.js';

const aNamespace: Rule = {
  expected: "a module's namespace, from import * as name or from await import()",
  accepts: (value) => aRecord.accepts(value) && !isPromise(value),
};

/** Node gives all of a CommonJS module as `default`, and sees only some of its names. */
function exportsOf(namespace: object): unknown[] {
  const whole: unknown = Reflect.get(namespace, 'default');
  const held = aRecord.accepts(whole) && isClassless(whole as object) ? (whole as object) : {};
  return [...(Object.values(namespace) as unknown[]), ...(Object.values(held) as unknown[])];
}

function isBean(value: unknown): value is Class {
  return isClass(value) && declaredOptions(value) !== undefined;
}

/**
 * The `@Injectable`, `@Aspect` and `@Configuration` classes that modules export, each once.
 *
 * @example
 * import * as orders from './orders.js';
 * container.register(beansOf(orders));
 */
export function beansOf(...moduleNamespaces: readonly object[]): Class[] {
  moduleNamespaces.forEach((namespace, index) =>
    checkArgument(`Argument ${index + 1} of beansOf`, namespace, aNamespace),
  );
  return [...new Set(moduleNamespaces.flatMap(exportsOf).filter(isBean))];
}
