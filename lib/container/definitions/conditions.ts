import { isClass, type Class } from '../../annotation/classes.js';
import { abandon, isPromise } from '../../aop/promises.js';
import { invalidArgument, type Rule } from '../../errors/arguments.js';
import {
  aProfileName,
  type DeclaredOptions,
  type Properties,
} from '../declarations/bean-options.js';
import { tokenName, type Identifier } from '../declarations/token.js';
import { readFlag } from '../properties/flags.js';
import type { PropertySources } from '../properties/sources.js';
import { viewOf } from '../properties/view.js';
import { answeredTokens, defaultName } from './definition.js';

/** As in Spring, it is active while no other is. */
const DEFAULT_PROFILE = 'default';

export const aProfileList: Rule = {
  expected: `an array in which each is ${aProfileName.expected}`,
  accepts: (value) => Array.isArray(value) && value.every(aProfileName.accepts),
};

/** Why a bean does not exist. */
export interface UnmetCondition {
  /** A clause, such as `its when() condition does not hold`. */
  readonly reason: string;
  /** A clause that says how to switch it on. */
  readonly remedy: string;
}

/** A bean that a condition leaves out. */
export interface SwitchedOff extends UnmetCondition {
  readonly name: string;
  readonly label: string;
  readonly type: Class | undefined;
  readonly tokens: readonly Identifier[];
}

/** `identity` is the bean's class if the container would construct it, and otherwise its token. */
export function switchedOff(
  provide: Identifier,
  identity: Identifier,
  options: DeclaredOptions,
  unmet: UnmetCondition,
): SwitchedOff {
  return {
    ...unmet,
    name: options.name ?? defaultName(identity),
    label: tokenName(identity),
    type: isClass(identity) ? identity : undefined,
    tokens: answeredTokens(provide, identity, options),
  };
}

/** For what a configuration class brings with it, when the class itself is left out. */
export function unmetBy(owner: SwitchedOff, relation: string): UnmetCondition {
  const { label, reason, remedy } = owner;
  return {
    reason: `it is ${relation} ${label}, and ${reason.replace(/^its /, "that one's ")}`,
    remedy,
  };
}

function quoted(names: readonly string[], separator: string): string {
  return names.map((name) => `'${name}'`).join(separator);
}

/** Decides the `profile` and `when` options for one container. */
export class Conditions {
  readonly #view: Properties;
  readonly profiles: readonly string[];

  constructor(properties: PropertySources, profiles: readonly string[]) {
    this.#view = viewOf(properties);
    this.profiles = [...new Set(profiles)];
  }

  /** `when` is not asked once the profile has ruled the bean out. */
  unmet(label: string, { profile, when }: DeclaredOptions): UnmetCondition | undefined {
    const wanted = typeof profile === 'string' ? [profile] : (profile ?? []);
    if (wanted.length > 0 && !wanted.some((each) => this.#holds(each))) {
      const active = this.profiles.length > 0 ? quoted(this.profiles, ', ') : 'none';
      return {
        reason: `its profile is ${quoted(wanted, ' or ')} (active: ${active})`,
        remedy: 'change the profiles given to new Container({ profiles })',
      };
    }
    if (when === undefined) return undefined;
    const result = when(this.#view);
    if (isPromise(result)) {
      abandon(result);
      throw invalidArgument(
        `The when() condition of ${label} returned a promise, which would always count as true.`,
        'Await the answer first, and pass it in new Container({ properties }).',
      );
    }
    if (readFlag(result) ?? result) return undefined;
    return {
      reason: 'its when() condition does not hold',
      remedy: 'set the properties that its condition needs',
    };
  }

  #holds(profile: string): boolean {
    if (profile.startsWith('!')) return !this.#holds(profile.slice(1));
    return this.profiles.length > 0 ? this.profiles.includes(profile) : profile === DEFAULT_PROFILE;
  }
}
