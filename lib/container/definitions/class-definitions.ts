import { nameOf, type Class } from '../../annotation/classes.js';
import type { DeclaredOptions } from '../declarations/bean-options.js';
import { optionsOf } from '../declarations/stereotypes.js';
import type { Identifier } from '../declarations/token.js';
import { define, type BeanDefinition } from './definition.js';
import { constructorParameters, fieldPoints, listedParameters } from './injection-points.js';

export function constructing(type: Class): BeanDefinition['create'] {
  const Concrete = type as new (...args: unknown[]) => unknown;
  return (args) => new Concrete(...args);
}

/** `given` are a provider object's options, which win over the class's own. */
export function classOptions(type: Class, given?: DeclaredOptions): DeclaredOptions {
  if (given === undefined) return optionsOf(type);
  const options: Record<string, unknown> = { ...optionsOf(type) };
  for (const [key, value] of Object.entries(given)) if (value !== undefined) options[key] = value;
  return options;
}

export function classDefinition(
  provide: Identifier,
  type: Class,
  options: DeclaredOptions,
): BeanDefinition {
  return define(provide, options, {
    kind: 'class',
    type,
    parameters: constructorParameters(type, options.deps),
    fields: fieldPoints(type),
    create: constructing(type),
  });
}

/** For `factory(type, deps)`: the run-time arguments follow the injected ones. */
export function assistedDefinition(type: Class, deps: readonly unknown[]): BeanDefinition {
  const { name, proxy, exposeProxy } = optionsOf(type);
  return define(
    type,
    { name, proxy, exposeProxy, scope: 'prototype' },
    {
      kind: 'class',
      type,
      assisted: true,
      parameters: listedParameters(nameOf(type), deps, 0),
      fields: fieldPoints(type),
      create: constructing(type),
    },
  );
}

/** For `container.autowire`: the one run-time argument is the object itself. */
export function autowiredDefinition(type: Class): BeanDefinition {
  return { ...assistedDefinition(type, []), create: ([object]) => object };
}

/** A bean that each instance of `options.scope` brings with it. */
export function requestValueDefinition(
  provide: Identifier,
  options: DeclaredOptions,
): BeanDefinition {
  return define(provide, options, {
    kind: 'requestValue',
    type: typeof provide === 'function' ? provide : undefined,
    create: () => undefined,
  });
}
