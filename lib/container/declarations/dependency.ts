import { aClass, hasClassSyntax, isClass, type Class } from '../../annotation/classes.js';
import { aFunction, aName, aSchema, anArray, anything, type Rule } from '../../errors/arguments.js';
import { checkArgument, checkOptions, invalidArgument } from '../../errors/arguments.js';
import type { StandardSchema } from './standard-schema.js';
import { isIdentifier, type NamedToken, type Token } from './token.js';

declare const resolvesTo: unique symbol;

/** Asks for beans by token. Tokens are checked when the graph is, where their place is known. */
export interface Lookup {
  readonly kind: 'one' | 'all';
  readonly token: unknown;
  readonly name?: PropertyKey;
  /** Present when an inversify decorator is asking. */
  readonly tags?: Map<PropertyKey, unknown>;
  /** The tokens whose `toService` bindings have passed the lookup on. */
  readonly via?: readonly unknown[];
  /** Whether all the beans are wanted as a map. */
  readonly byName?: boolean;
}

export interface PropertyOptions<T> {
  /** Used as it is when the property is absent. */
  default?: T;
  /** Turns the property's value into what is injected. */
  parse?: (value: string) => T;
}

export interface SchemaOptions<T> {
  /** Checks the property, or the group of properties beneath the key, and gives what is injected. */
  schema: StandardSchema<T>;
  /** Used as it is when no source has the key, or any key beneath it. */
  default?: NoInfer<T>;
  parse?: undefined;
}

export interface PropertyNeed {
  readonly kind: 'property';
  readonly key: string;
  readonly options: PropertyOptions<unknown> & { schema?: StandardSchema };
}

export type Need =
  | Lookup
  | { readonly kind: 'optional' | 'provider'; readonly of: unknown }
  | { readonly kind: 'lazy'; readonly of: () => unknown }
  | PropertyNeed
  | { readonly kind: 'factory'; readonly type: Class; readonly deps: readonly unknown[] };

/** What `optional`, `all` and their kind return. */
export class Injection<T = unknown> {
  declare readonly [resolvesTo]: T;

  constructor(readonly need: Need) {}
}

/** What a dependency asks for, if it asks for beans to be built at once. */
export function lookupOf(dependency: unknown): Lookup | undefined {
  if (isIdentifier(dependency)) return { kind: 'one', token: dependency };
  if (!(dependency instanceof Injection)) return undefined;
  const { need } = dependency;
  if (need.kind === 'optional') return lookupOf(need.of);
  return 'token' in need ? need : undefined;
}

export const aPrerequisite: Rule = {
  expected:
    'a token, or optional(), all() or named() of one. If it is undefined, look for an import cycle',
  accepts: (value) => lookupOf(value) !== undefined,
};

export type Dependency<T = unknown> = Token<T> | Injection<T>;

/** What `deps` takes. A symbol names a service of an inversify module, and is not type-checked. */
export type Deps = readonly (Dependency | symbol)[];

export type Resolved<D> =
  D extends Injection<infer T>
    ? T
    : D extends NamedToken<infer T>
      ? T
      : D extends Class<infer T>
        ? T
        : never;

export type ResolvedAll<D extends readonly unknown[]> = {
  -readonly [K in keyof D]: Resolved<D[K]>;
};

/** Nothing fits this type if `D` is longer than a constructor's parameters `Args`. */
export type ExtraDeps<
  Args extends readonly unknown[],
  D extends Deps,
> = number extends Args['length']
  ? unknown
  : keyof D & `${number}` extends keyof Args
    ? unknown
    : { 'deps has more entries than the constructor has parameters': never };

/** Gives `undefined` when there is no such bean or property. Ambiguity is still a problem. */
export function optional<T>(dependency: Dependency<T>): Injection<T | undefined> {
  return new Injection({ kind: 'optional', of: dependency });
}

/** Every bean of a token, sorted by `order`, except the bean that asks. */
export function all<T>(token: Token<T>): Injection<T[]> {
  return new Injection({ kind: 'all', token });
}

/** The beans of `all(token)`, in the same order, each under its name. */
export function byName<T>(token: Token<T>): Injection<ReadonlyMap<string, T>> {
  return new Injection({ kind: 'all', token, byName: true });
}

/** The bean of a token that has this name. */
export function named<T>(token: Token<T>, name: string): Injection<T> {
  checkArgument('The name given to named()', name, aName);
  return new Injection({ kind: 'one', token, name });
}

/** A proxy that builds its bean on first use. It breaks dependency cycles and import cycles. */
export function lazy<T>(dependency: () => Dependency<T>): Injection<T> {
  checkArgument('The argument of lazy()', dependency, aFunction);
  if (isClass(dependency) && hasClassSyntax(dependency)) {
    const { name } = dependency;
    throw invalidArgument(
      `lazy() was given the class ${name} itself.`,
      `Write lazy(() => ${name}).`,
    );
  }
  return new Injection({ kind: 'lazy', of: dependency });
}

/** A function that resolves the dependency at each call. */
export function provider<T>(dependency: Dependency<T>): Injection<() => T> {
  return new Injection({ kind: 'provider', of: dependency });
}

/**
 * A value from the container's `properties` that a schema has checked, or a group of them, merged
 * from all the sources.
 *
 * @example
 * property('db', { schema: z.object({ url: z.url(), poolSize: z.coerce.number().default(10) }) })
 */
export function property<T>(key: string, options: SchemaOptions<T>): Injection<NoInfer<T>>;
/** A value from the container's `properties`. A dotted key also reaches into nested objects. */
export function property<T = string>(
  key: string,
  options?: PropertyOptions<T>,
): Injection<NoInfer<T>>;
export function property(key: string, options: PropertyNeed['options'] = {}): Injection {
  checkArgument('The key given to property()', key, aName);
  const place = `property('${key}')`;
  checkOptions(place, options, { default: anything, parse: aFunction, schema: aSchema });
  if (options.parse && options.schema) {
    throw invalidArgument(
      `${place} has both parse and schema.`,
      'Keep the schema, and have it do the parsing.',
    );
  }
  return new Injection({ kind: 'property', key, options });
}

type Rest<
  Args extends readonly unknown[],
  Taken extends readonly unknown[],
> = Taken extends readonly [unknown, ...infer More]
  ? Args extends readonly [unknown?, ...infer Others]
    ? Rest<Others, More>
    : []
  : Args;

/**
 * A function that builds a prototype of `type`. `deps` fill the constructor's first parameters, and
 * the function's arguments fill the rest.
 *
 * @example
 * class Report { constructor(db: Database, title: string) {} }
 * const newReport = container.get(factory(Report, [Database])); // (title: string) => Report
 */
export function factory<Args extends readonly unknown[], T, const D extends Deps = []>(
  type: (new (...args: Args) => T) &
    NoInfer<(new (...args: [...ResolvedAll<D>, ...never[]]) => unknown) & ExtraDeps<Args, D>>,
  deps?: D,
): Injection<(...args: Rest<Args, D>) => T> {
  checkArgument('The first argument of factory()', type, aClass);
  checkArgument(`The deps of factory(${type.name})`, deps ?? [], anArray);
  return new Injection({ kind: 'factory', type: type, deps: deps ?? [] });
}
