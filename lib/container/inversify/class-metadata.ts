import { LazyServiceIdentifier } from 'inversify';
import { lineage, memberName, type Class, type MemberKey } from '../../annotation/classes.js';
import { ownMetadata } from '../../annotation/metadata.js';
import { ownRecordsOf } from '../../annotation/records.js';
import { Injection, optional } from '../declarations/dependency.js';
import { INJECT } from '../declarations/members.js';
import { ownOptions } from '../declarations/stereotypes.js';
import type { FieldPoint, InjectionPoint } from '../definitions/definition.js';
import { constructorParameters, fieldPoints, LEFT_OUT } from '../definitions/injection-points.js';

// inversify exports no reader for what its decorators record. These follow `ClassMetadata` in
// @inversifyjs/core, and the specs use the real decorators, so a change there fails them.
const CLASS_METADATA = '@inversifyjs/core/classMetadataReflectKey';
const MULTIPLE = 0;
const UNMANAGED = 2;

export const BINDING_SCOPES = ['Singleton', 'Transient', 'Request'] as const;
export type BindingScope = (typeof BINDING_SCOPES)[number];

export interface ElementMetadata {
  readonly kind: number;
  readonly value: unknown;
  readonly name: PropertyKey | undefined;
  readonly optional: boolean;
  readonly tags: Map<PropertyKey, unknown>;
}

type Hook = 'postConstruct' | 'preDestroy';

interface ClassMetadata {
  readonly constructorArguments: readonly (ElementMetadata | undefined)[];
  readonly properties: ReadonlyMap<MemberKey, ElementMetadata>;
  /** Early releases of inversify 7 allow one method for each hook. */
  readonly lifecycle: Partial<
    Record<`${Hook}MethodNames`, ReadonlySet<MemberKey>> & Record<`${Hook}MethodName`, MemberKey>
  >;
  readonly scope: BindingScope | undefined;
}

export function classMetadata(type: Class): ClassMetadata | undefined {
  return ownMetadata(CLASS_METADATA, type);
}

export function hookMethods(type: Class, hook: Hook): MemberKey[] {
  const lifecycle = classMetadata(type)?.lifecycle;
  const only = lifecycle?.[`${hook}MethodName`];
  return only === undefined ? [...(lifecycle?.[`${hook}MethodNames`] ?? [])] : [only];
}

export function isManaged(element: ElementMetadata | undefined): element is ElementMetadata {
  return element !== undefined && element.kind !== UNMANAGED;
}

/** Whether an element asks for the one bean of `token`, and says no more. */
export function asksPlainlyFor(element: ElementMetadata, token: unknown): boolean {
  const { kind, value, name, tags } = element;
  return kind !== MULTIPLE && value === token && name === undefined && tags.size === 0;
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
  // `is` goes by a registered symbol, so it knows the identifiers of any copy of inversify.
  const token: unknown = LazyServiceIdentifier.is(identifier) ? identifier.unwrap() : identifier;
  const kind = isMultiple ? 'all' : 'one';
  const lookup = new Injection({ kind, token, name: options.name, tags: new Map(options.tags) });
  return options.optional ? optional(lookup) : lookup;
}

function dependencyOf(element: ElementMetadata | undefined): unknown {
  if (!isManaged(element)) return LEFT_OUT;
  return serviceDependency(element.value, element.kind === MULTIPLE, element);
}

/** Whether the library's own decorators name a class's constructor parameters, and inversify's do not. */
export function hasMoved(type: Class): boolean {
  const elements = classMetadata(type)?.constructorArguments ?? [];
  if (elements.length > 0) return false;
  return lineage(type).some(
    (level) =>
      ownOptions(level) !== undefined ||
      ownRecordsOf(level, INJECT).some(({ member }) => member === undefined),
  );
}

/** As in inversify, a class gets only the parameters that it declares itself, whatever its base takes. */
export function parametersOf(type: Class): InjectionPoint[] {
  if (hasMoved(type)) return constructorParameters(type);
  return Array.from(classMetadata(type)?.constructorArguments ?? [], (element, index) => ({
    place: `parameter ${index + 1}`,
    dependency: dependencyOf(element),
  }));
}

export function fieldsOf(type: Class): FieldPoint[] {
  const properties = [...(classMetadata(type)?.properties ?? [])]
    .filter(([, element]) => isManaged(element))
    .map(([key, element]): FieldPoint => ({
      key,
      place: `field ${memberName(key)}`,
      dependency: dependencyOf(element),
      assign: (target, value) => {
        // As in inversify, an absent optional service leaves the field's initial value.
        if (value !== undefined || !element.optional)
          (target as Record<MemberKey, unknown>)[key] = value;
      },
    }));
  return [...properties, ...fieldPoints(type)];
}
