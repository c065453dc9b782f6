import { lineage, memberName, nameOf } from '../../annotation/classes.js';
import type { Class, MemberKey } from '../../annotation/classes.js';
import { recordsAt } from '../../annotation/lookup.js';
import { emittedParameterTypes, ownMetadata } from '../../annotation/metadata.js';
import { listed, type Fault } from '../../errors/report.js';
import { POST_CONSTRUCT, PRE_DESTROY } from '../declarations/members.js';
import type { BeanDefinition } from '../definitions/definition.js';
import { LEFT_OUT, UnknownDependency } from '../definitions/injection-points.js';
import { asksPlainlyFor, classMetadata, hookMethods, isManaged } from './class-metadata.js';

export const UPGRADE =
  'Upgrade to inversify 8 (npm install inversify@8), following https://inversify.io/docs/guides/migrating-from-v6/';

/** What inversify's decorators ask for in one class. */
interface Decorations {
  /** By position: whether a parameter would get the same from its emitted type. */
  readonly parameters: readonly (readonly [index: number, isPlain: (type: unknown) => boolean])[];
  readonly fields: readonly MemberKey[];
  readonly postConstruct: readonly MemberKey[];
  readonly preDestroy: readonly MemberKey[];
}

/** As in `metadata_keys.js` and `decorator_utils.js` of inversify 6. */
type Tags = Record<MemberKey, { key: PropertyKey; value: unknown }[]>;
const TAGGED_PARAMETERS = 'inversify:tagged';
const TAGGED_FIELDS = 'inversify:tagged_props';
const HOOKS = ['post_construct', 'pre_destroy'] as const;
const VERSION_6_KEYS = [TAGGED_PARAMETERS, TAGGED_FIELDS, ...HOOKS];
const INJECTABLE = 'inversify:paramtypes';

function managed(type: Class, key: string): [MemberKey, Tags[string]][] {
  const tags = ownMetadata<Tags>(key, type) ?? {};
  return Reflect.ownKeys(tags)
    .map((member): [MemberKey, Tags[string]] => [member, tags[member]!])
    .filter(([, own]) => !own.some((tag) => tag.key === 'unmanaged'));
}

function version6Decorations(type: Class): Decorations {
  const hook = (key: string): MemberKey[] =>
    [ownMetadata<{ value?: MemberKey }>(key, type)?.value ?? []].flat();
  return {
    parameters: managed(type, TAGGED_PARAMETERS).map(([index, [tag, another]]) => [
      Number(index),
      (emitted) => !another && tag?.key === 'inject' && tag.value === emitted,
    ]),
    fields: managed(type, TAGGED_FIELDS).map(([key]) => key),
    postConstruct: hook(HOOKS[0]),
    preDestroy: hook(HOOKS[1]),
  };
}

function currentDecorations(type: Class): Decorations | undefined {
  const metadata = classMetadata(type);
  return (
    metadata && {
      parameters: metadata.constructorArguments.flatMap((element, index) =>
        isManaged(element) ? [[index, (emitted) => asksPlainlyFor(element, emitted)]] : [],
      ),
      fields: [...metadata.properties].filter(([, each]) => isManaged(each)).map(([key]) => key),
      postConstruct: hookMethods(type, 'postConstruct'),
      preDestroy: hookMethods(type, 'preDestroy'),
    }
  );
}

/** The places in `level`, a class in the bean's lineage, whose decorators nothing else serves. */
function unserved(
  definition: BeanDefinition,
  type: Class,
  level: Class,
  asked: Decorations,
): string[] {
  const isGuessed = ([index, isPlain]: Decorations['parameters'][number]): boolean => {
    const { dependency = LEFT_OUT } = definition.parameters[index] ?? {};
    if (dependency === LEFT_OUT || dependency instanceof UnknownDependency) return true;
    return dependency === emittedParameterTypes(level)?.[index] && !isPlain(dependency);
  };
  const hooks = [
    ...asked.postConstruct.filter((key) => recordsAt(type, POST_CONSTRUCT, key).length === 0),
    ...asked.preDestroy.filter((key) => recordsAt(type, PRE_DESTROY, key).length === 0),
  ];
  return [
    ...(level === type ? asked.parameters : [])
      .filter(isGuessed)
      .map(([index]) => `parameter ${index + 1}`),
    ...asked.fields
      .filter((key) => !definition.fields.some((field) => field.key === key))
      .map((key) => `field ${memberName(key)}`),
    ...hooks.map((key) => `method ${memberName(key)}`),
  ];
}

function version6Fault(type: Class, places: readonly string[]): Fault {
  return {
    code: 'UNSUPPORTED_BINDING',
    fact: `${nameOf(type)} has decorators from inversify 6 or earlier, which the container cannot read.`,
    details: listed('They are on', places),
    fix: `${UPGRADE}, or use deps, @Inject, @PostConstruct and @PreDestroy.`,
  };
}

/** For a class that a module binds, which inversify 8 would refuse without naming the version. */
export function version6Parameters(type: Class): Fault | undefined {
  const isOld = [INJECTABLE, TAGGED_PARAMETERS].some((key) => ownMetadata(key, type) !== undefined);
  return isOld && type.length > 0 && classMetadata(type) === undefined
    ? version6Fault(type, ['its constructor'])
    : undefined;
}

function isDecorated(type: Class): boolean {
  return classMetadata(type) !== undefined || VERSION_6_KEYS.some((key) => ownMetadata(key, type));
}

/** inversify's decorators in a class that the container constructs, where they would do nothing. */
export function unreadDecorators(definition: BeanDefinition, type: Class): Fault[] {
  if (definition.kind !== 'class' || definition.assisted) return [];
  if (!lineage(type).some(isDecorated)) return [];
  // inversify 6 reads base classes too, and later versions only the class itself.
  const old = lineage(type).flatMap((level) =>
    unserved(definition, type, level, version6Decorations(level)),
  );
  if (old.length > 0) return [version6Fault(type, old)];
  const decorations = definition.binding ? undefined : currentDecorations(type);
  const places = decorations ? unserved(definition, type, type, decorations) : [];
  if (places.length === 0) return [];
  return [
    {
      code: 'INVALID_DECORATOR',
      fact: `${nameOf(type)} has decorators from inversify, which are read only in a class that a module binds.`,
      details: listed('They are on', places),
      fix: 'Bind it in a ContainerModule and pass that to container.load(), or use deps, @Inject, @PostConstruct and @PreDestroy.',
    },
  ];
}
