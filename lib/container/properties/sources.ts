import { isObject } from '../../annotation/classes.js';
import { isClassless } from '../../aop/create-proxy.js';
import { isThenable } from '../../aop/promises.js';
import { aRecord, invalidArgument } from '../../errors/arguments.js';
import type { Properties } from '../declarations/bean-options.js';
import { Environment } from './environment.js';

export type PropertySource = Properties | Environment;

/** A value, and where it was found. */
export interface Setting {
  readonly value: unknown;
  /** Such as `the environment variable DB_PORT` or `properties[1]`. */
  readonly origin: string;
  /** Whether its source can hold nothing but strings. */
  readonly isVariable?: boolean;
}

/** What a property injects. A default has no origins. */
export interface PropertyValue {
  readonly value: unknown;
  readonly origins?: readonly string[];
}

/** What one source has for a key. An environment is asked anew for each key beneath it. */
export type Layer = Setting | Environment;

/** Whether a value is a group of settings, and not one setting such as an array or a `URL`. */
export function isGroup(value: unknown): value is Properties {
  return aRecord.accepts(value) && isClassless(value as object);
}

export function memberOf(holder: unknown, name: string): unknown {
  return isObject(holder) && Object.hasOwn(holder, name) ? Reflect.get(holder, name) : undefined;
}

export function settingIn(layer: Layer, key: string): Setting | undefined {
  if (!(layer instanceof Environment)) return layer;
  const name = layer.nameFor(key);
  return name === undefined
    ? undefined
    : { value: layer.get(name), origin: `the environment variable ${name}`, isVariable: true };
}

function lookUp(properties: Properties, key: string): unknown {
  if (Object.hasOwn(properties, key)) return properties[key];
  return key.split('.').reduce<unknown>(memberOf, properties);
}

/** The flat keys beneath `key`, each as a group: `'db.pool.size'` beneath `db` is `{ pool: { size } }`. */
function flatMembers(properties: Properties, key: string): unknown[] {
  return Object.keys(properties)
    .filter((other) => other.startsWith(`${key}.`) && properties[other] !== undefined)
    .map((other) =>
      other
        .slice(key.length + 1)
        .split('.')
        .reduceRight((value, name) => ({ [name]: value }), properties[other]),
    );
}

function checkSource(source: unknown, place: string): void {
  if (aRecord.accepts(source) && !isThenable(source) && !(source instanceof Map)) return;
  // It is not described, since a string here may be the text of a file of secrets.
  throw invalidArgument(
    `The option ${place} of new Container() is not a source of properties.`,
    'Pass an object, environment(), or an array of these. Await a promise, and parse text first.',
  );
}

/** One container's sources of properties. The first that has a key wins. */
export class PropertySources {
  readonly #sources: readonly { source: PropertySource; origin: string }[];

  constructor(given: PropertySource | readonly PropertySource[] = {}) {
    this.#sources = Array.isArray(given)
      ? given.map((source: PropertySource, index) => ({ source, origin: `properties[${index}]` }))
      : [{ source: given as PropertySource, origin: 'properties' }];
    for (const { source, origin } of this.#sources) checkSource(source, `'${origin}'`);
  }

  get objects(): Properties[] {
    return this.#sources.flatMap(({ source }) => (source instanceof Environment ? [] : [source]));
  }

  get environments(): Environment[] {
    return this.#sources.flatMap(({ source }) => (source instanceof Environment ? [source] : []));
  }

  find(key: string): Setting | undefined {
    return this.settings(key)[0];
  }

  /** What each source has for a key, the winner first. */
  settings(key: string): Setting[] {
    return this.#sources.flatMap(({ source, origin }) => {
      const setting =
        source instanceof Environment
          ? settingIn(source, key)
          : { value: lookUp(source, key), origin, isVariable: source === process.env };
      return setting?.value === undefined ? [] : [setting];
    });
  }

  /** All that the sources have at a key or beneath it, the winner first. */
  layers(key: string): Layer[] {
    return this.#sources.flatMap<Layer>(({ source, origin }) => {
      if (source instanceof Environment) return [source];
      const nested = key.split('.').reduce<unknown>(memberOf, source);
      const [own, members] = [memberOf(source, key), flatMembers(source, key)];
      // A flat key wins over a nested one, and a single value over the keys beneath it.
      const values = isGroup(own ?? nested) ? [...members, own, nested] : [own, nested, ...members];
      return [...new Set(values)]
        .filter((value) => value !== undefined)
        .map((value) => ({ value, origin }));
    });
  }
}
