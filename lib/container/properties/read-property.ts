import type { Fault } from '../../errors/report.js';
import type { PropertyNeed } from '../declarations/dependency.js';
import { invalidProperty, missingProperty } from './faults.js';
import { parseSetting } from './parse.js';
import { SchemaReader } from './schema.js';
import { isGroup, type PropertySources, type PropertyValue, type Setting } from './sources.js';

/** A member of a group that a source ahead of the group's own sets too. */
function overriddenMember(
  sources: PropertySources,
  key: string,
  { value, origin }: Setting,
  enclosing: readonly unknown[] = [],
): string | undefined {
  if (!isGroup(value) || enclosing.includes(value)) return undefined;
  for (const name of Object.keys(value)) {
    const member = `${key}.${name}`;
    const winner = sources.find(member);
    if (winner && winner.origin !== origin && value[name] !== undefined)
      return `'${member}' from ${winner.origin}`;
    const inner = overriddenMember(sources, member, { value: value[name], origin }, [
      ...enclosing,
      value,
    ]);
    if (inner) return inner;
  }
  return undefined;
}

/** What `property(key, options)` injects, or why it cannot. No fault shows a value. */
export function readProperty(
  sources: PropertySources,
  { key, options }: PropertyNeed,
): PropertyValue | Fault {
  const fallback = 'default' in options ? { value: options.default } : undefined;
  if (options.schema !== undefined) {
    const reader = new SchemaReader(sources, key, options.schema);
    return reader.read() ?? fallback ?? reader.readAbsent();
  }
  const [setting, ...overridden] = sources.settings(key);
  if (setting === undefined) return fallback ?? missingProperty(sources, key);
  const ignored = overriddenMember(sources, key, setting);
  if (ignored) {
    const fix = 'Give property() a schema, which merges a group from all the sources.';
    return invalidProperty(key, setting, `is a group that would ignore ${ignored}`, fix);
  }
  const parsed = parseSetting(key, setting, options, overridden);
  return 'code' in parsed ? parsed : { value: parsed.value, origins: [setting.origin] };
}
