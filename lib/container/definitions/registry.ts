import { isClass, lineage, type Class } from '../../annotation/classes.js';
import { invalidArgument } from '../../errors/arguments.js';
import { toError } from '../../errors/report.js';
import type { PropertySources } from '../properties/sources.js';
import {
  ASPECT,
  CONFIGURATION,
  declaredOptions,
  hasStereotype,
} from '../declarations/stereotypes.js';
import { NamedToken, tokenName, type Identifier } from '../declarations/token.js';
import { AssistedDefinitions } from './assisted-definitions.js';
import { classDefinition, requestValueDefinition } from './class-definitions.js';
import { switchedOff, type Conditions, type SwitchedOff } from './conditions.js';
import { isBuilt, type BeanDefinition } from './definition.js';
import type { Registration } from './read-providers.js';

/** What built beans already rely on, and so can no longer change. */
export interface Commitments {
  hasBean(definition: BeanDefinition): boolean;
  /** A bean that has been given its answer for this token. */
  consumerOf(token: Identifier): BeanDefinition | undefined;
}

/** One container's definitions, by token. */
export class Registry {
  /** Changes with every registration. */
  version = 0;
  readonly assisted = new AssistedDefinitions();
  /** Explicitly registered, each with its place in registration order. */
  readonly #positions = new Map<BeanDefinition, number>();
  readonly #byToken = new Map<Identifier, BeanDefinition[]>();
  readonly #sources = new Set<object>();
  readonly #overrides = new Map<Identifier, BeanDefinition>();
  readonly #replacements = new Map<BeanDefinition, BeanDefinition>();
  readonly #implicit = new Map<Identifier, BeanDefinition>();
  /** By the provider that a condition left out, or a part of which it did. */
  readonly #switchedOff = new Map<object, readonly SwitchedOff[]>();
  /** The tokens of those providers, which are not registered on first need either. */
  readonly #disabled = new Set<Identifier>();

  constructor(
    readonly properties: PropertySources,
    readonly conditions: Conditions,
    private readonly commitments: Commitments,
  ) {}

  /** The explicitly registered beans, in registration order. */
  definitions(): BeanDefinition[] {
    return [...this.#positions].sort(([, a], [, b]) => a - b).map(([definition]) => definition);
  }

  positionOf(definition: BeanDefinition): number {
    return this.#positions.get(definition) ?? Infinity;
  }

  /** Takes the next place in registration order, which `container.intercept` shares. */
  nextPosition(): number {
    return ++this.version;
  }

  tokens(): Identifier[] {
    return [...this.#byToken.keys()].filter((token) => this.registered(token).length > 0);
  }

  registered(token: Identifier): readonly BeanDefinition[] {
    return this.#byToken.get(token) ?? [];
  }

  /** The registered beans of a token; failing those, the one that it registers by itself. */
  answering(token: Identifier): readonly BeanDefinition[] {
    const registered = this.registered(token);
    if (registered.length > 0 || this.#disabled.has(token)) return registered;
    if (!this.#implicit.has(token)) {
      const implicit = this.#implicitDefinition(token);
      if (implicit === undefined) return [];
      this.#implicit.set(token, implicit);
    }
    return [this.#implicit.get(token)!];
  }

  /** The beans that conditions have left out. */
  get switchedOff(): SwitchedOff[] {
    return [...this.#switchedOff.values()].flat();
  }

  switchedOffFor(token: Identifier): SwitchedOff[] {
    return this.switchedOff.filter(({ tokens }) => tokens.includes(token));
  }

  /** The beans that overrides have replaced. */
  overridden(): BeanDefinition[] {
    return [...this.#replacements.keys()];
  }

  isOverride(definition: BeanDefinition): boolean {
    return [...this.#overrides.values()].includes(definition);
  }

  /** The definition itself, or the one that overrode it. */
  current(definition: BeanDefinition): BeanDefinition {
    const replacement = this.#replacements.get(definition);
    return replacement ? this.current(replacement) : definition;
  }

  /** Adds a bean that is there on first need, unless something else is registered for its token. */
  builtIn(definition: BeanDefinition): void {
    this.#implicit.set(definition.tokens[0]!, definition);
  }

  register(registrations: readonly Registration[]): void {
    const fresh = registrations.filter(({ source }) => !this.#sources.has(source));
    for (const registration of fresh) {
      if (this.#builtOnDemand(registration)) continue;
      for (const definition of registration.definitions) this.#requireUnused(definition);
    }
    for (const registration of fresh) {
      const { source, provide, definitions, switchedOff, isSkipped } = registration;
      if (this.#sources.has(source)) continue;
      if (!isSkipped) this.#sources.add(source);
      if (switchedOff) this.#switchedOff.set(source, switchedOff);
      else this.#switchedOff.delete(source);
      // A skipped provider object leaves its token's own class free to answer.
      if (definitions.length === 0 && (!isSkipped || source === provide))
        this.#disabled.add(provide);
      if (definitions.length === 0) continue;
      const built = this.#builtOnDemand(registration);
      for (const definition of built ? [built] : definitions) this.#add(definition);
    }
    this.version++;
  }

  /** Replaces the beans of each registration's token, both those there now and any added later. */
  override(registrations: readonly Registration[]): void {
    const changes = registrations
      .flatMap(({ source, definitions }) =>
        definitions.map((definition) => ({ source, definition })),
      )
      .map(({ source, definition }) => {
        const tokens = this.#overriddenTokens(definition, source);
        const replaced = [...new Set(tokens.flatMap((token) => this.answering(token)))];
        for (const old of replaced) this.#requireUnbuilt(old);
        this.#requireUnused(definition);
        return { definition, tokens, replaced };
      });
    for (const { definition, tokens, replaced } of changes) {
      for (const token of tokens) this.#overrides.delete(token);
      this.#insert(
        definition,
        Math.min(this.nextPosition(), ...replaced.map((old) => this.positionOf(old))),
      );
      for (const old of replaced) this.#replace(old, definition, tokens);
    }
    for (const { definition, tokens } of changes) {
      for (const token of tokens) this.#overrides.set(token, definition);
    }
  }

  /** For an inversify module's `unbind`. */
  remove(definition: BeanDefinition): void {
    this.#requireUnbuilt(definition);
    if (!this.#positions.delete(definition)) return;
    for (const token of definition.tokens) {
      this.#byToken.set(
        token,
        this.registered(token).filter((other) => other !== definition),
      );
    }
    this.version++;
  }

  #implicitDefinition(token: Identifier): BeanDefinition | undefined {
    if (token instanceof NamedToken)
      return token.scope && requestValueDefinition(token, { scope: token.scope });
    if (!isClass(token)) return undefined;
    const options = declaredOptions(token);
    if (!options || hasStereotype(token, ASPECT) || hasStereotype(token, CONFIGURATION))
      return undefined;
    const unmet = this.conditions.unmet(tokenName(token), options);
    if (unmet === undefined) return classDefinition(token, token, options);
    this.#switchedOff.set(token, [switchedOff(token, token, options, unmet)]);
    this.#disabled.add(token);
    return undefined;
  }

  /** A class that is registered after its first need stays the same bean. */
  #builtOnDemand({ source }: Registration): BeanDefinition | undefined {
    const implicit = this.#implicit.get(source as Class);
    if (!implicit || !this.commitments.hasBean(implicit)) return undefined;
    this.#requireUnused({ ...implicit, tokens: implicit.tokens.slice(1) });
    return implicit;
  }

  #add(definition: BeanDefinition): void {
    const overridden = definition.tokens.filter((token) => this.#overrides.has(token));
    if (overridden.length === 0) this.#insert(definition, this.nextPosition());
    else this.#replace(definition, this.current(this.#overrides.get(overridden[0]!)!), overridden);
  }

  #insert(definition: BeanDefinition, position: number): void {
    this.#positions.set(definition, position);
    for (const token of definition.tokens) {
      const others = this.#byToken.get(token);
      if (others) others.push(definition);
      else this.#byToken.set(token, [definition]);
    }
  }

  /** A bean overridden under its own token hands on its other tokens, scope, name and rank. */
  #replace(old: BeanDefinition, heir: BeanDefinition, overridden: readonly Identifier[]): void {
    const wasRegistered = this.#implicit.get(old.tokens[0]!) !== old || this.#positions.has(old);
    this.remove(old);
    this.#replacements.set(old, heir);
    if (!overridden.includes(old.tokens[0]!) && !overridden.includes(old.type!)) return;
    const position = this.positionOf(heir);
    this.remove(heir);
    if (wasRegistered) heir.tokens = [...new Set([...heir.tokens, ...old.tokens])];
    if (!heir.hasOwnScope && isBuilt(heir)) heir.scope = old.scope;
    if (!heir.hasOwnName) heir.name = old.name;
    heir.primary ||= old.primary;
    heir.fallback ||= old.fallback;
    heir.order ??= old.order;
    this.#insert(heir, position);
  }

  /** An unregistered class passed by itself stands in for its `provides`, or else for its base. */
  #overriddenTokens({ tokens }: BeanDefinition, source: object): Identifier[] {
    const [provide] = tokens as [Identifier];
    if (provide !== source || this.registered(provide).length > 0) return [provide];
    const classes: Identifier[] = lineage(source as Class);
    const provided = tokens.find((token) => !classes.includes(token));
    if (provided !== undefined) return [provide, provided];
    const base = classes[1];
    const [bean, another] = base === undefined ? [] : this.answering(base);
    if (another === undefined) return bean ? [provide, bean.tokens[0]!] : [provide];
    throw invalidArgument(
      `override(${tokenName(provide)}) could replace any of several beans of ${tokenName(base!)}.`,
      `Say which: override({ provide: ${bean!.label}, useClass: ${tokenName(provide)} }).`,
    );
  }

  #requireUnused({ tokens, label }: BeanDefinition): void {
    for (const token of tokens) {
      const consumer = this.commitments.consumerOf(token);
      if (consumer)
        throw tooLate(
          `${label} comes too late: ${consumer.label} has already been wired for ${tokenName(token)}.`,
        );
    }
  }

  #requireUnbuilt(definition: BeanDefinition): void {
    if (this.commitments.hasBean(definition)) {
      throw tooLate(`${definition.label} is already in use, and cannot be replaced.`);
    }
  }
}

export function tooLate(fact: string): Error {
  return toError({
    code: 'LATE_REGISTRATION',
    fact,
    fix: 'Register, load and override everything before the first get() or start().',
  });
}
