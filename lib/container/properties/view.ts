import type { Properties } from '../declarations/bean-options.js';
import { isGroup, type PropertySources, type Setting } from './sources.js';
import { Environment } from './environment.js';
import { readFlag } from './flags.js';

function membersOf(sources: PropertySources, key: string | undefined): string[] {
  if (key === undefined) {
    const variables = sources.environments.flatMap((each) => each.names());
    return [...sources.objects.flatMap((each) => Object.keys(each)), ...variables];
  }
  return sources
    .layers(key)
    .flatMap((layer) =>
      layer instanceof Environment || !isGroup(layer.value) ? [] : Object.keys(layer.value),
    );
}

/** A condition has no parser, so a variable is read as the flag or number that it overrides. */
function readLike(value: unknown, overridden: readonly Setting[]): unknown {
  const kinds = overridden.map((setting) => typeof setting.value);
  if (typeof value !== 'string') return value;
  if (kinds.includes('boolean')) return readFlag(value) ?? value;
  const isNumber = kinds.includes('number') && value.trim() !== '' && !Number.isNaN(Number(value));
  return isNumber ? Number(value) : value;
}

function valueAt(sources: PropertySources, key: string): unknown {
  const first = sources.layers(key).find((layer) => !(layer instanceof Environment));
  // A group stays one beside a variable such as MAIL or USER, which a system sets for its own ends.
  if (first && 'value' in first && isGroup(first.value)) return viewAt(sources, key);
  const [setting, ...overridden] = sources.settings(key);
  if (setting) return setting.isVariable ? readLike(setting.value, overridden) : setting.value;
  const hasMembers = sources.environments.some((each) => each.beneath(key).length > 0);
  return hasMembers ? viewAt(sources, key) : undefined;
}

function viewAt(sources: PropertySources, key: string | undefined): Properties {
  const read = (name: string | symbol): unknown =>
    typeof name === 'string'
      ? valueAt(sources, key === undefined ? name : `${key}.${name}`)
      : undefined;
  return new Proxy<Properties>(
    {},
    {
      get: (target, name) => {
        const value = read(name);
        return value === undefined ? (Reflect.get(target, name) as unknown) : value;
      },
      has: (_, name) => read(name) !== undefined,
      ownKeys: () => [...new Set(membersOf(sources, key))],
      getOwnPropertyDescriptor: (_, name) => {
        const value = read(name);
        return value === undefined ? undefined : { value, enumerable: true, configurable: true };
      },
    },
  );
}

/** What `when` is given: a lone object as it is, and otherwise one that reads through all the sources. */
export function viewOf(sources: PropertySources): Properties {
  const [only, another] = sources.objects;
  const isAlone = only !== undefined && another === undefined && sources.environments.length === 0;
  return isAlone ? only : viewAt(sources, undefined);
}
