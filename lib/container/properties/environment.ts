import { invalidArgument } from '../../errors/arguments.js';

type Variables = Readonly<Record<string, string | undefined>>;

/** The variables that can stand for `db.poolSize`, the usual one first: `DB_POOL_SIZE`, `DB_POOLSIZE`. */
export function variableNames(key: string): string[] {
  const words = key.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, '_');
  const spellings = [words, key, key.replaceAll('-', '')];
  return [...new Set(spellings.map((name) => name.replace(/[.-]/g, '_').toUpperCase()))];
}

/** Environment variables as a source of properties. `environment()` makes one. */
export class Environment {
  // Private, so that printing a container's options shows no value.
  readonly #variables: Variables;

  constructor(variables: Variables) {
    this.#variables = variables;
  }

  /** An empty variable counts as unset. */
  get(name: string): string | undefined {
    const value = Object.hasOwn(this.#variables, name) ? this.#variables[name] : undefined;
    return value === '' ? undefined : value;
  }

  /** The names of the variables that are set. */
  names(): string[] {
    return Object.keys(this.#variables).filter((name) => this.get(name) !== undefined);
  }

  /** The name of the variable that sets a key, which may also be spelt just as the key is. */
  nameFor(key: string): string | undefined {
    return [...variableNames(key), key].find((name) => this.get(name) !== undefined);
  }

  /** The variables that lie beneath a key, each with the rest of its name. */
  beneath(key: string): [name: string, rest: string][] {
    const prefixes = variableNames(key).map((name) => `${name}_`);
    return this.names().flatMap((name): [string, string][] => {
      const prefix = prefixes.find((each) => name.startsWith(each) && name !== each);
      return prefix === undefined ? [] : [[name, name.slice(prefix.length)]];
    });
  }
}

/**
 * A source of properties that finds `db.poolSize` as `DB_POOL_SIZE` or `DB_POOLSIZE`. An empty
 * variable counts as unset.
 *
 * @example
 * new Container({ properties: [environment(), { db: { poolSize: 10 } }] });
 */
export function environment(variables: Variables = process.env): Environment {
  if (typeof variables !== 'object' || variables === null || Array.isArray(variables)) {
    throw invalidArgument(
      'The argument of environment() is not an object.',
      'Pass an object of variables, or nothing for process.env.',
    );
  }
  return new Environment(variables);
}
