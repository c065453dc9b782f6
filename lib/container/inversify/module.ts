import { isObject } from '../../annotation/classes.js';
import { isClassless } from '../../aop/create-proxy.js';
import { checkArgument, checkOptions, oneOf, type Rule } from '../../errors/arguments.js';
import { BINDING_SCOPES } from './class-metadata.js';
import { unsupported } from './constraints.js';
import { UPGRADE } from './unread-decorators.js';

/** A `ContainerModule` of inversify 7 or 8. It is told by its shape, since each copy has its own class. */
export interface InversifyModule {
  readonly id: number;
  load(options: never): unknown;
}

export interface LoadOptions {
  /** The scope of a binding that names none, as on inversify's container. Default: `'Transient'`. */
  defaultScope?: 'Singleton' | 'Transient' | 'Request';
}

export type LoadArguments = InversifyModule[] | [...InversifyModule[], options: LoadOptions];

function hasFunction(value: unknown, key: string): boolean {
  return isObject(value) && typeof Reflect.get(value, key) === 'function';
}

const aModule: Rule = {
  expected: 'an inversify ContainerModule',
  accepts: (value) => hasFunction(value, 'load'),
};

function isOptions(value: unknown): value is LoadOptions {
  const isLiteral = isObject(value) && isClassless(value);
  return isLiteral && !('load' in value) && !('registry' in value);
}

export function readLoadArguments(args: readonly unknown[]): {
  modules: InversifyModule[];
  options: LoadOptions;
} {
  const last = args.at(-1);
  const options = args.length > 1 && isOptions(last) ? last : undefined;
  checkOptions('container.load()', options, { defaultScope: oneOf(...BINDING_SCOPES) });
  const modules = options ? args.slice(0, -1) : args;
  modules.forEach((module, index) => {
    const place = `Argument ${index + 1} of container.load`;
    if (hasFunction(module, 'registry') && !aModule.accepts(module)) {
      throw unsupported(
        `${place} is a module of inversify 6 or earlier, and only those of 7 and 8 can be loaded.`,
        `${UPGRADE}. A module then takes one object: new ContainerModule(({ bind }) => ...).`,
      );
    }
    checkArgument(place, module, aModule);
  });
  return { modules: modules as InversifyModule[], options: options ?? {} };
}
