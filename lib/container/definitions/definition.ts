import {
  isClass,
  lineage,
  type AnyFunction,
  type Class,
  type MemberKey,
} from '../../annotation/classes.js';
import type { DeclaredOptions } from '../declarations/bean-options.js';
import type { Lookup } from '../declarations/dependency.js';
import { isContextual, type Scope } from '../declarations/scope.js';
import { declaredOptions } from '../declarations/stereotypes.js';
import { NamedToken, tokenName, type Identifier } from '../declarations/token.js';

export interface InjectionPoint {
  /** As the user gave it, or a `DefinitionReference`. */
  readonly dependency: unknown;
  /** Such as `parameter 1` or `field mailer`. */
  readonly place: string;
}

/** The place of each `dependsOn` entry. */
export const DEPENDS_ON = 'dependsOn';

export interface FieldPoint extends InjectionPoint {
  readonly key: MemberKey;
  readonly assign: (target: object, value: unknown) => void;
}

/** A dependency on one particular bean, or on whatever has overridden it. */
export class DefinitionReference {
  /** With `maker`, what is injected is a function that gives the bean, or a promise of it. */
  constructor(
    readonly find: () => BeanDefinition,
    readonly maker?: 'sync' | 'async',
  ) {}
}

/** How one bean is found and built. */
export interface BeanDefinition {
  readonly kind: 'class' | 'factory' | 'value' | 'alias' | 'requestValue';
  /** What inversify knows it by. */
  readonly serviceId: symbol;
  /** Its place among its container's wired beans. */
  serial: number;
  /** Its place among the instances of its scope, given when it is wired. */
  index: number;
  /** What messages and paths call it: its class's name, or its token's. */
  readonly label: string;
  name: string;
  readonly hasOwnName: boolean;
  /** What it answers to. The first is the token that it was registered under. */
  tokens: readonly Identifier[];
  /** Its class, as far as that is known before it is built. */
  readonly type: Class | undefined;
  scope: Scope;
  readonly hasOwnScope: boolean;
  primary: boolean;
  fallback: boolean;
  readonly profile: DeclaredOptions['profile'];
  /** The dependencies that are built first, and not injected. */
  readonly dependsOn: readonly unknown[];
  order: number | undefined;
  readonly lazy: boolean;
  readonly proxied: boolean;
  /** Absent when the container's setting holds. */
  readonly exposeProxy: boolean | undefined;
  readonly parameters: readonly InjectionPoint[];
  readonly fields: readonly FieldPoint[];
  /** A factory may return a promise. */
  readonly create: (args: unknown[]) => unknown;
  /** The user's own function, if one makes the bean. */
  readonly factory?: AnyFunction;
  readonly destroy?: (bean: never) => unknown;
  /** Built with run-time arguments, so no token reaches it. */
  readonly assisted?: boolean;
  readonly binding?: ModuleBinding;
}

/** What a binding from an inversify module has beyond an ordinary bean. */
export interface ModuleBinding {
  /** Absent when the binding has no `when` constraint. */
  readonly accepts:
    ((lookup: Lookup, requester: BeanDefinition | undefined) => boolean) | undefined;
  /** The name and tags that the binding must be asked for by, as far as they are known. */
  readonly askedAs: Pick<Lookup, 'name' | 'tags'>;
  /** What a `toService` binding passes requests on to. */
  readonly service: unknown;
  /** The methods that inversify's decorators mark. */
  readonly hooks: Record<'postConstruct' | 'preDestroy', readonly MemberKey[]>;
  /** inversify's own request scope: one instance for each `get`. */
  readonly perResolution: boolean;
  readonly initialize: (bean: unknown) => (() => unknown)[];
  /** Each may return a replacement, or a promise of one. */
  readonly activations: () => ((bean: unknown) => unknown)[];
  readonly deactivate: (bean: unknown) => (() => unknown)[];
}

/** Whether the container makes the bean itself, as opposed to handing on a value or another bean. */
export function isBuilt({ kind }: Pick<BeanDefinition, 'kind'>): boolean {
  return kind === 'class' || kind === 'factory';
}

export function isBuiltAtStart({ scope, lazy }: BeanDefinition): boolean {
  return scope === 'singleton' && !lazy;
}

export function defaultName(identifier: Identifier): string {
  const name = tokenName(identifier);
  return name.charAt(0).toLowerCase() + name.slice(1);
}

/** What a bean answers to: its token, its class and its `provides`, each followed by its base classes. */
export function answeredTokens(
  provide: Identifier,
  identity: Identifier,
  { provides }: DeclaredOptions,
): Identifier[] {
  const tokens = new Set<Identifier>();
  for (const identifier of [provide, identity].concat(provides ?? [])) {
    tokens.add(identifier);
    if (isClass(identifier)) for (const base of lineage(identifier)) tokens.add(base);
  }
  return [...tokens];
}

function declaredScope(token: Identifier): Scope | undefined {
  if (token instanceof NamedToken) return token.scope;
  return isClass(token) ? declaredOptions(token)?.scope : undefined;
}

/** Whoever asks for a request-scoped token counts on having the instance to one request. */
function defaultScope(tokens: readonly Identifier[]): Scope {
  return tokens.map(declaredScope).find(isContextual) ?? 'singleton';
}

export function define(
  provide: Identifier,
  options: DeclaredOptions,
  parts: Pick<BeanDefinition, 'kind' | 'create' | 'factory' | 'assisted' | 'binding'> &
    Partial<Pick<BeanDefinition, 'type' | 'parameters' | 'fields'>>,
): BeanDefinition {
  const { kind, type, create, factory, binding, assisted = false } = parts;
  const identity = kind === 'class' && type ? type : provide;
  const tokens = answeredTokens(provide, identity, options);
  const label = tokenName(identity);
  return {
    kind,
    serviceId: Symbol(label),
    serial: -1,
    index: -1,
    label,
    name: options.name ?? defaultName(identity),
    hasOwnName: options.name !== undefined,
    tokens,
    type,
    scope: options.scope ?? (isBuilt(parts) ? defaultScope(tokens) : 'singleton'),
    hasOwnScope: options.scope !== undefined,
    primary: options.primary ?? false,
    fallback: options.fallback ?? false,
    profile: options.profile,
    dependsOn: options.dependsOn ?? [],
    order: options.order,
    lazy: options.lazy ?? false,
    proxied: isBuilt(parts) && options.proxy !== false,
    exposeProxy: options.exposeProxy,
    parameters: parts.parameters ?? [],
    fields: parts.fields ?? [],
    create,
    factory,
    destroy: options.destroy,
    assisted,
    binding,
  };
}
