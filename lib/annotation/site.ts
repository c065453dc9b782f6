import { toError } from '../errors/report.js';
import { classOf, isClass, isObject, memberName, nameOf } from './classes.js';
import type { MemberKey } from './classes.js';
import { bindsMethod, methodBehind, type Getter } from './getter-methods.js';

/** Fits wherever a legacy or a standard decorator does. */
export type Decorator = (
  target: object | undefined,
  keyOrContext?: MemberKey | DecoratorContext,
  descriptorOrIndex?: PropertyDescriptor | number,
) => void;

export type SiteKind = 'class' | 'method' | 'field' | 'accessor' | 'parameter';

/** Where a decorator stands, in the same terms for both decorator modes. */
export interface Site {
  readonly kind: SiteKind;
  /** What the records hang on: the class, or the metadata object of standard decorators. */
  readonly holder: object;
  /** Standard decorators of members are not told their class. */
  readonly className: string | undefined;
  /** Absent for a class and for a constructor's parameter. */
  readonly member?: MemberKey;
  readonly index?: number;
  readonly isStatic?: boolean;
  /** Reaches a `#private` member; absent for any other. */
  readonly privateAccess?: {
    get?(target: object): unknown;
    set?(target: object, value: unknown): void;
  };
}

// Node has no Symbol.metadata yet, and tsc gives standard decorators no metadata object without it.
// esbuild and Babel fall back on this same registered symbol.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

function standardSite(name: string, target: unknown, context: DecoratorContext): Site {
  const holder = context.metadata;
  if (holder === undefined) {
    throw toError({
      code: 'INVALID_DECORATOR',
      fact: `@${name} on ${String(context.name)} was compiled without decorator metadata.`,
      fix: 'Compile with TypeScript 5.2 or later, or turn on experimentalDecorators.',
    });
  }
  if (context.kind === 'class') {
    return { kind: 'class', holder, className: context.name ?? nameOf(classOf(target as object)) };
  }
  const kinds = {
    method: 'method',
    field: 'field',
    accessor: 'field',
    getter: 'accessor',
    setter: 'accessor',
  } as const;
  return {
    kind: kinds[context.kind],
    holder,
    className: undefined,
    member: context.name,
    isStatic: context.static,
    privateAccess: context.private ? context.access : undefined,
  };
}

function legacySite(target: object, member: MemberKey | undefined, detail: unknown): Site {
  const type = isClass(target) ? target : classOf(Object.create(target) as object);
  const isStatic = member !== undefined && target === type;
  const index = typeof detail === 'number' ? detail : undefined;
  const kind = legacyKind(target, member, detail);
  return { kind, holder: type, className: nameOf(type), member, index, isStatic };
}

function legacyKind(target: object, member: MemberKey | undefined, detail: unknown): SiteKind {
  if (typeof detail === 'number') return 'parameter';
  if (member === undefined) return 'class';
  const descriptor = (detail ?? Object.getOwnPropertyDescriptor(target, member) ?? {}) as {
    [part in 'value' | 'get' | 'set']?: unknown;
  };
  const get = descriptor.get as Getter | undefined;
  if (get && bindsMethod(get) && methodBehind(target, get)) return 'method';
  if (get ?? descriptor.set) return 'accessor';
  return typeof descriptor.value === 'function' ? 'method' : 'field';
}

export function siteOf(name: string, [target, second, third]: readonly unknown[]): Site {
  if (isObject(second)) return standardSite(name, target, second as DecoratorContext);
  if (isObject(target)) return legacySite(target, second as MemberKey | undefined, third);
  throw toError({
    code: 'INVALID_DECORATOR',
    fact: `@${name} was not applied to a class or one of its members.`,
    fix: `Write @${name}(...) above a class or a member.`,
  });
}

/** `Stock`, `Stock.reserve` or `parameter 1 of Stock.reserve`. */
export function describeSite(site: Site, className: string): string {
  const owner = site.member === undefined ? className : `${className}.${memberName(site.member)}`;
  return site.index === undefined ? owner : `parameter ${site.index + 1} of ${owner}`;
}
