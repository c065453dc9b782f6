import { LazyServiceIdentifier } from 'inversify';
import { memberName, type Class, type MemberKey } from '../../annotation/classes.js';
import { ownMetadata } from '../../annotation/metadata.js';
import { Injection, optional } from '../declarations/dependency.js';
import type { FieldPoint, InjectionPoint } from '../definitions/definition.js';
import { constructorParameters, fieldPoints, LEFT_OUT } from '../definitions/injection-points.js';

// inversify exports no reader for what its decorators record. These follow `ClassMetadata` in
// @inversifyjs/core, and the specs use the real decorators, so a change there fails them.
const CLASS_METADATA = '@inversifyjs/core/classMetadataReflectKey';
const MULTIPLE = 0;
const UNMANAGED = 2;

interface ElementMetadata {
  readonly kind: number;
  readonly value: unknown;
  readonly name: PropertyKey | undefined;
  readonly optional: boolean;
  readonly tags: Map<PropertyKey, unknown>;
}

export interface ClassMetadata {
  readonly constructorArguments: readonly (ElementMetadata | undefined)[];
  readonly properties: ReadonlyMap<MemberKey, ElementMetadata>;
  readonly lifecycle: Record<
    'postConstructMethodNames' | 'preDestroyMethodNames',
    ReadonlySet<MemberKey>
  >;
  readonly scope: 'Singleton' | 'Transient' | 'Request' | undefined;
}

export function classMetadata(type: Class): ClassMetadata | undefined {
  return ownMetadata(CLASS_METADATA, type);
}

/** A request in inversify's terms, as a dependency. */
export function serviceDependency(
  identifier: unknown,
  isMultiple: boolean,
  options: {
    name?: PropertyKey;
    optional?: boolean;
    tags?: Iterable<readonly [PropertyKey, unknown]>;
  },
): Injection {
  const token: unknown = LazyServiceIdentifier.is(identifier) ? identifier.unwrap() : identifier;
  const kind = isMultiple ? 'all' : 'one';
  const lookup = new Injection({ kind, token, name: options.name, tags: new Map(options.tags) });
  return options.optional ? optional(lookup) : lookup;
}

function dependencyOf(element: ElementMetadata | undefined): unknown {
  if (element === undefined || element.kind === UNMANAGED) return LEFT_OUT;
  return serviceDependency(element.value, element.kind === MULTIPLE, element);
}

/** A class that has already moved to `deps` or `@Inject` keeps working in its old module. */
export function parametersOf(type: Class): InjectionPoint[] {
  const elements = classMetadata(type)?.constructorArguments ?? [];
  if (elements.length === 0) return constructorParameters(type);
  return Array.from(elements, (element, index) => ({
    place: `parameter ${index + 1}`,
    dependency: dependencyOf(element),
  }));
}

export function fieldsOf(type: Class): FieldPoint[] {
  const properties = [...(classMetadata(type)?.properties ?? [])].map(
    ([key, element]): FieldPoint => ({
      key,
      place: `field ${memberName(key)}`,
      dependency: dependencyOf(element),
      // As in inversify, an absent optional service leaves the field's initial value.
      assign: (target, value) => void (value !== undefined && Reflect.set(target, key, value)),
    }),
  );
  return [...properties, ...fieldPoints(type)];
}
