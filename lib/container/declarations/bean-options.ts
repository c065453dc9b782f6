import { aBoolean, aName, anArray, aNumber, aPredicate } from '../../errors/arguments.js';
import type { Rule } from '../../errors/arguments.js';
import { aPrerequisite, type Dependency } from './dependency.js';
import { aScope, type Scope } from './scope.js';
import { aToken, type Token } from './token.js';

export type Properties = Readonly<Record<string, unknown>>;

export interface BeanOptions {
  /** Default: `'singleton'`. */
  scope?: Scope;
  /** Default: the class's or token's name, with a lower-case first letter. */
  name?: string;
  /** More tokens to answer to. A symbol names a service of an inversify module. */
  provides?: Token | symbol | readonly (Token | symbol)[];
  /** Wins when several beans answer to a token. */
  primary?: boolean;
  /** Answers to a token only when no other bean does. It stays in lists. */
  fallback?: boolean;
  /** The place in `all` lists, and an aspect's place in a chain. Lower is first; none is last. */
  order?: number;
  /** Keeps `start()` from building this singleton. */
  lazy?: boolean;
  /** Beans to build before this one, and destroy after it, without injecting them. */
  dependsOn?: readonly (Dependency | symbol)[];
  /** The bean exists only if the container has this profile, or any of these. `'!prod'` negates. */
  profile?: string | readonly string[];
  /** The bean exists only if this holds for the container's properties. Text such as `'false'` does not. */
  when?: (properties: Properties) => unknown;
  /** `false` hands out the bare object, which no advice reaches. */
  proxy?: boolean;
  /** Takes the place of the container's `exposeProxy` for calls to this bean. */
  exposeProxy?: boolean;
}

/** Options as the library holds them once checked. */
export interface DeclaredOptions extends BeanOptions {
  deps?: readonly unknown[];
  destroy?: (bean: never) => unknown;
}

export const aProfileName: Rule = {
  expected: "one profile's name, with no space, comma or operator in it",
  accepts: (value) => typeof value === 'string' && /^[^\s,!&|()]+$/.test(value),
};

const someProfiles: Rule = {
  expected: `${aProfileName.expected}, or '!' and a name, or an array of these that is not empty`,
  accepts: (value) => {
    const names = [value]
      .flat()
      .map((each) => (typeof each === 'string' ? each.replace(/^!/, '') : each));
    return names.length > 0 && names.every(aProfileName.accepts);
  },
};

export const BEAN_OPTION_RULES: Record<keyof BeanOptions | 'deps', Rule> = {
  scope: aScope,
  deps: anArray,
  name: aName,
  provides: {
    expected: `an array of tokens, or ${aToken.expected}`,
    accepts: (value) => [value].flat().every(aToken.accepts),
  },
  primary: aBoolean,
  fallback: aBoolean,
  order: aNumber,
  lazy: aBoolean,
  dependsOn: {
    expected: `an array in which each is ${aPrerequisite.expected}`,
    accepts: (value) => Array.isArray(value) && value.every(aPrerequisite.accepts),
  },
  profile: someProfiles,
  when: aPredicate,
  proxy: aBoolean,
  exposeProxy: aBoolean,
};
